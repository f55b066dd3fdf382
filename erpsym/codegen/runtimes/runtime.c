/* The hand-written part of the C export, which keeps only the definitions that it uses. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include "sequences.c"

static void fill(double *out, size_t count, double value) {
    for (size_t i = 0; i < count; i++)
        out[i] = value;
}

enum { GAUSS = 16 };

/* Rates in units of `low`, and their weights. `smooth` says that a table can follow the mean. */
typedef struct {
    size_t size;
    const double *rates, *weights;
    double low;
    int smooth;
} quadrature;

static int is_band(double n, double low, double high) {
    return fabs(n) <= MAX_EXPONENT && low > 0 && low <= high && high / low <= MAX_BAND_RATIO * (1 + 1e-15);
}

/* The rule for the density A / rate^n. Returns memory to free, or NULL for a bad band.
   The Gauss-Legendre panels are a factor 8 wide. Responses are analytic within pi/2 of the real
   axis of log(rate), which puts the error of the rule below 1e-16. */
static double *power_law_rule(quadrature *q, double n, double low, double high, int steep) {
    /* Extra edges, in panels, for an integrand that falls steeply from the lowest rate. */
    static const double graded[] = {1.0 / 128, 1.0 / 32, 1.0 / 8, 1.0 / 2};
    double ratio = high / low, growth = pow(8, 1 / ceil(fmax(-n / 4, 1))), left = 1, total = 0;
    if (!is_band(n, low, high))
        return NULL;
    size_t extra = steep || n > 8 ? 4 : 0, size = 0;
    size_t panels = extra + (size_t)fmax(ceil(log(ratio) / log(growth)), 1);
    double *rates = malloc(2 * panels * GAUSS * sizeof(double));
    if (!rates)
        return NULL;
    double *weights = rates + panels * GAUSS;
    for (size_t p = 0; p == 0 || left < ratio; p++) {
        /* Edges are rates, not logarithms, whose rounding would move the nodes of a wide band. */
        double right = pow(growth, p < extra ? graded[p] : (double)(p - extra + 1));
        right = p + 1 == panels ? ratio : fmin(right, ratio);
        double width = log1p((right - left) / left), panel = 0;
        for (int k = 0; k < GAUSS; k++, size++) {
            rates[size] = left * exp(width * GAUSS_NODES[k]);
            /* Measured from the heavier end, the powers cannot overflow. 1 - n would be rounded. */
            double relative = rates[size] / (n < 1 ? ratio : 1);
            weights[size] = (width + (ratio == 1)) * GAUSS_WEIGHTS[k] * relative * pow(relative, -n);
            panel += weights[size];
        }
        total += panel;
        left = right;
    }
    for (size_t j = 0; j < size; j++)
        weights[j] /= total;
    /* Below n = -1 the correlation can fall too steeply for a table's polynomials. */
    *q = (quadrature){size, rates, weights, low, n >= -1};
    return rates;
}

/* The mean of k(y rate). An exponential is divided by k(y). Sums by panels keep rounding small. */
static double mean(const response *r, const quadrature *q, double y) {
    double total = 0;
    for (size_t start = 0; start < q->size; start += GAUSS) {
        double panel = 0;
        for (size_t j = start; j < start + GAUSS && j < q->size; j++) {
            double at = y * (q->rates[j] - r->exponential);
            panel += q->weights[j] * (r->pulsed ? r->pulsed(at, r->sequence) : r->plain(at));
        }
        total += panel;
    }
    return total;
}

/* The product of whole powers, with no overflow on the way. 0 times infinity is 0. */
static double product_of_powers(int count, const double *bases, const int *powers) {
    double mantissa = 1;
    int exponent = 0;
    for (int i = 0; i < count; i++) {
        int octave = 0;
        double factor = pow(isinf(bases[i]) ? bases[i] : frexp(bases[i], &octave), powers[i]);
        if (factor == 0)
            return 0;
        mantissa *= factor;
        exponent += octave * powers[i];
    }
    return ldexp(mantissa, exponent);
}

/* The average at one x >= 0, but for the slowest exponential. */
static double smooth_part(const response *r, const quadrature *q, double x, double sigma) {
    int of_time = r->argument == OF_T || r->argument == OF_TAU;
    double y = of_time ? q->low * x : q->low / x;
    if (q->low == 0)
        y = of_time || x > 0 ? 0 : INFINITY;
    /* Outside this range the mean over any band is a pure power of y. */
    double clipped = fmin(fmax(y, 0x1p-700), 0x1p300);
    int tail = r->fast_power * (y > clipped) + r->slow_power * (y < clipped);
    double bases[] = {mean(r, q, clipped), sigma, x, q->low, clipped};
    int powers[] = {1, r->amplitude_power, (of_time ? 1 : -1) * (r->time_power + tail), tail, -tail};
    return product_of_powers(5, bases, powers);
}

/* A smooth function as polynomials of degree 7 on 32 panels to the octave. A double's top bits
   number its panel and the rest place it there, so a look-up needs no logarithm. The nearest
   singularity, at 0, is 64 half-widths away: the error is about 128^-8. */
enum { TERMS = 8, SHIFT = 52 - 5 };

static uint64_t bits_of(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static void fit_panel(double *powers, uint64_t panel, const response *r, const quadrature *q, double sigma) {
    uint64_t ends[] = {panel << SHIFT, (panel + 1) << SHIFT};
    double edges[2], values[TERMS], series[TERMS] = {0};
    memcpy(edges, ends, sizeof edges);
    for (int j = 0; j < TERMS; j++)
        values[j] = smooth_part(r, q, edges[0] + (edges[1] - edges[0]) * TABLE_POINTS[j], sigma);
    /* Two well-conditioned steps on small differences: one Vandermonde solve would lose digits. */
    for (int j = 0; j < TERMS; j++)
        for (int k = 0; k < TERMS; k++)
            series[k] += (values[j] - values[3]) * TABLE_TO_CHEBYSHEV[j][k];
    for (int j = 0; j < TERMS; j++)
        for (int k = 0; k < TERMS; k++)
            powers[k] += series[j] * TABLE_TO_POWERS[j][k];
    powers[0] += values[3];
}

/* While every input lies in this range, no entry of a table can overflow or underflow. */
static int is_moderate(double x) {
    return x >= 0x1p-150 && x <= 0x1p150;
}

static void average_into(response r, const double *x, size_t count, double sigma, const quadrature *q, double *out) {
    double least = INFINITY, most = 0, *table = NULL, inner_sigma = r.exponential ? 1 : sigma;
    for (size_t i = 0; i < count; i++) {
        double size = fabs(x[i]);
        least = is_moderate(size) && size < least ? size : least;
        most = is_moderate(size) && size > most ? size : most;
    }
    uint64_t first = bits_of(least) >> SHIFT, panels = (bits_of(most) >> SHIFT) - first + 1;
    int stays_in_range = r.amplitude_power == 2 && is_moderate(inner_sigma) && is_moderate(q->low);
    if (most > 0 && count / 12 > panels && q->smooth && stays_in_range)
        table = calloc((size_t)panels * TERMS, sizeof(double));
    for (uint64_t p = 0; table && p < panels; p++)
        fit_panel(table + p * TERMS, first + p, &r, q, inner_sigma);
    for (size_t i = 0; i < count; i++) {
        double point = r.argument == OF_T ? x[i] : fabs(x[i]), value;
        if (table && is_moderate(point)) {
            uint64_t bits = bits_of(point), unit_place = UINT64_C(1) << SHIFT;
            double place = (double)(int64_t)(bits & (unit_place - 1)) / (double)unit_place;
            value = polynomial(table + ((bits >> SHIFT) - first) * TERMS, TERMS, place);
        } else {
            value = point >= 0 ? smooth_part(&r, q, point, inner_sigma) : NAN;
        }
        if (r.exponential) {
            /* Half of the slowest exponential goes to each sigma, whose square could overflow. */
            double amplitude = q->low > 0 ? sigma * r.plain(point * q->low / 2) : sigma;
            value = (point == 0 || value > 1 ? 1 : value) * amplitude * amplitude;
        }
        out[i] = value;
    }
    free(table);
}

static void band_into(response r, const double *x, size_t count, double n, double sigma, double low, double high, double *out) {
    quadrature q = {.size = 0};
    double *memory = power_law_rule(&q, n, low, high, r.exponential);
    if (memory && sigma >= 0 && isfinite(sigma) && is_sequence(r.sequence))
        average_into(r, x, count, sigma, &q, out);
    else
        fill(out, count, NAN);
    free(memory);
}

static double band_constant(response r, double n, double sigma, double low, double high) {
    double out;
    band_into(r, &low, 1, n, sigma, low, high, &out);
    return out;
}

/* The variance of one unit fluctuator over t^2 under any sequence, as a sum of squares. g is the
   sign function f filtered by the correlation: g' = f - 2 y g. The variance is
   g(1)^2 + 4 y * integral of g^2, whereas the sum over pairs of pulses cancels. */
static double sum_of_squares(double y, erp_sequence sequence) {
    double g = 0, leaked = 0, stored = 0, length = 0;
    coefficients c = {0};
    for (size_t j = 0; j <= pulse_count(sequence); j++) {
        double next = interval(sequence, j);
        if (next != length)
            c = coefficients_at(y * next);
        length = next;
        sums step = interval_sums(g, j % 2 ? -next : next, c);
        g = step.carried;
        leaked += step.leaked;
        stored += step.stored;
    }
    /* For a slow fluctuator g(1) is a small remainder of the net area, so take it from the leak. */
    g = y < 1 ? net_area(sequence) - leaked : g;
    return g * g + stored;
}

static int is_fid_or_echo(erp_sequence s) {
    return is_sequence(s) && (s.count == 0 || (s.count == 1 && interval(s, 0) == 0.5));
}

/* For a quantity that has no other sequence. A list without its times is invalid, and gives NaN. */
static response fid_or_echo(erp_sequence s, response for_fid, response for_echo) {
    response r = s.count ? for_echo : for_fid;
    if (!is_fid_or_echo(s))
        r.sequence = (erp_sequence){ERP_TIMES, 1, NULL};
    return r;
}

static response variance_response(erp_sequence s) {
    if (is_fid_or_echo(s))
        return s.count ? ECHO_PHASE_VARIANCE : FID_PHASE_VARIANCE;
    response r = is_sequence(s) && net_area(s) == 0 ? ECHO_PHASE_VARIANCE : FID_PHASE_VARIANCE;
    r.pulsed = sum_of_squares;
    r.sequence = s;
    return r;
}

static propagator free_step(double d, double v, double gamma) {
    double ratio = fmin(v, gamma) / fmax(v, gamma);
    /* Only root^2 matters as the two modes merge, so a tiny root serves for critical coupling. */
    double root = sqrt((1 - ratio) * (1 + ratio) + 1e-60), share = ratio / (1 + root);
    /* The slow mode is factored out, as cosh and sinh overflow and 1 - root cancels. */
    if (v <= gamma)
        return weak_step(exp(-(v * share) * d), expm1(-2 * root * (gamma * d)), ratio, root, ratio * share);
    double decay = exp(-gamma * d), phase = v * d;
    if (ratio > 1.0 / 32)
        return strong_step(decay, cos(phase * root), sin(phase * root), ratio, root);
    /* The phase is kept in two parts, so that many oscillations cost no digits. */
    double rest = fma(v, d, -phase) - gamma * d * share;
    double even = cos(phase) * cos(rest) - sin(phase) * sin(rest);
    double odd = sin(phase) * cos(rest) + cos(phase) * sin(rest);
    return strong_step(decay, even, odd, ratio, root);
}

static double telegraph(double t, double v, double gamma, erp_sequence sequence) {
    double signal = 1, slope = 0;
    if (!(t >= 0) || v == 0)
        return t >= 0 ? 1 : NAN;
    for (size_t j = 0; j <= pulse_count(sequence); j += run_from(sequence, j)) {
        propagator step = free_step(t * interval(sequence, j), v, gamma);
        /* A run of equal intervals is a power of one step, which repeated squaring gives. */
        for (size_t repeats = run_from(sequence, j); repeats; repeats /= 2) {
            double before = signal, mixed = step.swing * step.swing;
            if (repeats % 2) {
                signal = step.stay * before - step.swing * slope;
                /* The pulse that ends the interval reverses the slope. */
                slope = -(step.swing * before + step.back * slope);
            }
            step = (propagator){step.stay * step.stay + mixed, step.swing * (step.stay - step.back), -mixed - step.back * step.back};
        }
    }
    if (!isnan(signal))
        return fmax(-1, fmin(signal, 1));
    /* The phase is infinite, or as good as. That leaves no answer unless it cannot matter. */
    if (gamma * t > FULL_DECAY)
        return 0;
    return gamma == 0 && net_area(sequence) == 0 ? 1 : NAN;
}

static void telegraph_signal_into(const double *t, size_t count, double v, double gamma, erp_sequence sequence, double *out) {
    if (!(v >= 0 && gamma >= 0 && isfinite(v) && isfinite(gamma) && is_sequence(sequence))) {
        fill(out, count, NAN);
        return;
    }
    for (size_t i = 0; i < count; i++)
        out[i] = telegraph(t[i], v, gamma, sequence);
}
