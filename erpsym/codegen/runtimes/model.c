/* A sum of sources, for the C export of a model. */
#include "runtime.c"

/* `strength` is sigma, or the level of a flat spectrum. The correlation needs the fine rule. */
typedef struct {
    enum { GAUSSIAN, FINITE, FLUCTUATOR, BIASED, WHITE } kind;
    double strength, number;
    quadrature rule, fine_rule;
} source;

static const double ONE[] = {1};

/* 1 - Phi over one free interval, with a small relative error. */
static double free_loss(double d, double v, double gamma, propagator step) {
    double fastest = fmax(v, gamma);
    if (fastest * d > 1 && v >= gamma)
        return 1 - step.stay;
    if (fastest * d > 1) {
        double ratio = v / gamma, share = ratio / (1 + sqrt((1 - ratio) * (1 + ratio)));
        return -expm1(-(share * v) * d) - share * step.swing;
    }
    /* Both forms cancel here, so use the series of L'' + 2 gamma L' + v^2 L = v^2. */
    double damping = 2 * (gamma / fastest), stiffness = pow(v / fastest, 2);
    double terms[23] = {0.5, -damping / 6};
    for (int k = 2; k < 23; k++)
        terms[k] = damping / -(k + 2) * terms[k - 1] - stiffness / (k + 1) / (k + 2) * terms[k - 2];
    return pow(v * d, 2) * polynomial(terms, 23, fastest * d);
}

/* mean(Phi)^number. The power would multiply the rounding of Phi, so 1 - Phi is propagated. */
static double finite_signal(double t, const source *s, erp_sequence sequence) {
    double v = s->strength / sqrt(s->number), total = 0;
    if (!(t >= 0) || v == 0)
        return t >= 0 ? 1 : NAN;
    for (size_t k = 0; k < s->rule.size; k++) {
        double gamma = s->rule.low * s->rule.rates[k], loss = 0, slope = 0;
        for (size_t j = 0; j <= pulse_count(sequence); j += run_from(sequence, j)) {
            double length = t * interval(sequence, j);
            propagator step = free_step(length, v, gamma);
            double lost = free_loss(length, v, gamma, step);
            for (size_t repeats = run_from(sequence, j); repeats; repeats /= 2) {
                double signal = 1 - loss, mixed = step.swing * step.swing;
                if (repeats % 2) {
                    loss = loss + lost * signal + step.swing * slope;
                    slope = -(step.swing * signal + step.back * slope);
                }
                step.swing *= 1 - step.back - lost;
                step.back = -mixed - step.back * step.back;
                lost = lost * (2 - lost) - mixed;
            }
        }
        total += s->rule.weights[k] * (isnan(loss) && gamma * t > FULL_DECAY ? 1 : loss);
    }
    return total < 1 ? exp(s->number * log1p(-fmax(total, 0))) : pow(1 - total, s->number);
}

/* White noise: a fluctuator whose rate and variance grow without bound, at a fixed S(0). */
static double flat_average(const response *r, double x, double level) {
    double size = r->argument == OF_T ? x : fabs(x);
    double bases[] = {r->white, level, size};
    int powers[] = {1, 1, r->argument == OF_OMEGA ? 1 - r->time_power : r->time_power - 1};
    /* Its correlation is a delta function. */
    if (!(size >= 0) || (r->exponential && size == 0))
        return NAN;
    return product_of_powers(3, bases, powers);
}

static void source_average_into(response r, const source *s, const double *x, size_t count, double *out) {
    if (s->kind != WHITE) {
        average_into(r, x, count, s->strength, r.exponential ? &s->fine_rule : &s->rule, out);
        return;
    }
    for (size_t i = 0; i < count; i++)
        out[i] = flat_average(&r, x[i], s->strength);
}

static void source_coherence_into(const source *s, const double *t, size_t count, erp_sequence sequence, double *out) {
    if (s->kind == GAUSSIAN || s->kind == WHITE)
        source_average_into(variance_response(sequence), s, t, count, out);
    for (size_t i = 0; i < count; i++) {
        if (s->kind == FINITE)
            out[i] = finite_signal(t[i], s, sequence);
        else if (s->kind == FLUCTUATOR)
            out[i] = telegraph(t[i], s->strength, s->rule.low, sequence);
        else if (s->kind == BIASED)
            out[i] = 1; /* its factor is complex, and the caller supplies it */
        else
            out[i] = exp(-out[i] / 2);
    }
}

/* A copy of the input, as `out` may be the same array, followed by room for one source's values. */
static double *workspace(const double *x, size_t count, erp_sequence sequence) {
    double *given = is_sequence(sequence) ? malloc((2 * count + 1) * sizeof(double)) : NULL;
    for (size_t i = 0; given && i < count; i++)
        given[i] = x[i];
    return given;
}

static void model_average_into(response r, const source *sources, size_t number, const double *x, size_t count, double *out) {
    double *given = workspace(x, count, r.sequence);
    fill(out, count, given ? 0 : NAN);
    for (size_t k = 0; given && k < number; k++) {
        source_average_into(r, sources + k, given, count, given + count);
        for (size_t i = 0; i < count; i++)
            out[i] += given[count + i];
    }
    free(given);
}

static void model_coherence_into(const source *sources, size_t number, const double *t, size_t count, erp_sequence sequence, double *out) {
    double *given = workspace(t, count, sequence);
    fill(out, count, given ? 1 : NAN);
    for (size_t k = 0; given && k < number; k++) {
        source_coherence_into(sources + k, given, count, sequence, given + count);
        for (size_t i = 0; i < count; i++)
            out[i] *= given[count + i];
    }
    free(given);
}
