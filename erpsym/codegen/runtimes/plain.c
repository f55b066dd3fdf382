/* The hand-written part of the plain C export. */
#include "sequences.c"

/* A walk over the Gauss-Legendre nodes of a band, in panels of ln(gamma). A ratio of 1 would give 0/0. */
typedef struct {
    double n, low, ratio, left, right, gamma, weight, mass, total;
    int node;
} band_walk;

static band_walk walk_over(double n, double low, double high) {
    return (band_walk){.n = n, .low = low, .ratio = fmax(high / low, 1 + 1e-15), .right = 1};
}

static int next_rate(band_walk *w) {
    if (w->node == 0) {
        if (w->right >= w->ratio)
            return 0;
        /* The panels start narrow, as a late correlation falls steeply. */
        w->left = w->right;
        w->right = fmin(w->ratio, 1 + fmax(1.0 / 256, (w->left - 1) * pow(4, fmin(1, 8 / (1 + fabs(w->n))))));
    }
    double width = log(w->right / w->left), rate = w->left * exp(width * GAUSS_NODES[w->node]);
    w->gamma = w->low * rate;
    w->weight = width * GAUSS_WEIGHTS[w->node] * pow(rate / (w->n < 1 ? w->ratio : 1), 1 - w->n);
    w->mass += w->weight;
    w->node = (w->node + 1) % 16;
    return 1;
}

/* What rounding drops from a*b. */
static double product_error(double a, double b) {
    return fma(a, b, -(a * b));
}

/* exp(z) - 1, without cancellation at small z. */
static double _Complex complex_expm1(double _Complex z) {
    double x = creal(z), y = cimag(z);
    return expm1(x) * cos(y) - 2 * pow(sin(y / 2), 2) + exp(x) * sin(y) * I;
}
