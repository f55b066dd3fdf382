/* A sum of sources, for the C export of a model. */
#include "runtime.c"

/* `strength` is sigma, or the level of a flat spectrum. The correlation needs the fine rule. */
typedef struct {
    enum { GAUSSIAN, FINITE, FLUCTUATOR, WHITE } kind;
    double strength, number;
    quadrature rule, fine_rule;
} source;

static const double ONE[] = {1};

/* 1 - Phi over one free interval, with a small relative error. */
static double free_loss(double d, double v, double gamma, propagator step)
{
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
static double finite_signal(double t, const source *s, erp_sequence sequence)
{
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

enum { CORRELATION_OF, SPECTRUM_OF, PHASE_VARIANCE_OF, COHERENCE_OF };

static double white_noise(int what, double x, double level)
{
    if (isnan(x) || (what == CORRELATION_OF ? x == 0 : what != SPECTRUM_OF && x < 0))
        return NAN;
    if (what == CORRELATION_OF || level == 0)
        return 0;
    return what == SPECTRUM_OF ? level : 2 * PI * level * x;
}

static void source_into(int what, const source *s, const double *x, size_t count, erp_sequence sequence, double *out)
{
    if (what == COHERENCE_OF && (s->kind == FINITE || s->kind == FLUCTUATOR)) {
        for (size_t i = 0; i < count; i++)
            out[i] = s->kind == FINITE ? finite_signal(x[i], s, sequence) : telegraph(x[i], s->strength, s->rule.low, sequence);
        return;
    }
    if (s->kind == WHITE)
        for (size_t i = 0; i < count; i++)
            out[i] = white_noise(what, x[i], s->strength);
    else if (what == CORRELATION_OF)
        average_into(CORRELATION, x, count, s->strength, &s->fine_rule, out);
    else
        average_into(what == SPECTRUM_OF ? SPECTRUM : variance_response(sequence), x, count, s->strength, &s->rule, out);
    for (size_t i = 0; what == COHERENCE_OF && i < count; i++)
        out[i] = exp(-out[i] / 2);
}

static void model_into(int what, const source *sources, size_t number, const double *x, size_t count, erp_sequence sequence, double *out)
{
    /* The input is copied, because `out` may be the same array. */
    double *given = is_sequence(sequence) ? malloc((2 * count + 1) * sizeof(double)) : NULL;
    for (size_t i = 0; given && i < count; i++)
        given[i] = x[i];
    fill(out, count, given ? (double)(what == COHERENCE_OF) : NAN);
    for (size_t k = 0; given && k < number; k++) {
        double *part = given + count;
        source_into(what, sources + k, given, count, sequence, part);
        for (size_t i = 0; i < count; i++)
            out[i] = what == COHERENCE_OF ? out[i] * part[i] : out[i] + part[i];
    }
    free(given);
}
