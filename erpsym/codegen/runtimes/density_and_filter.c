/* The quantities that are not averages over the rates. */
#include "runtime.c"

/* The mass of a band, in units of the cutoff at which gamma P is largest. */
static double band_mass(double n, double low, double high) {
    double width = log1p((high - low) / low);
    return is_band(n, low, high) ? width * carried_a_at(fabs(1 - n) * width / 2) : NAN;
}

static double normalization(double n, double low, double high) {
    double end = n < 1 ? high : low;
    return pow(end, n) / end / band_mass(n, low, high);
}

static void power_density_into(const double *gamma, size_t count, double n, double low, double high, double *out) {
    double end = n < 1 ? high : low, mass = band_mass(n, low, high);
    for (size_t i = 0; i < count; i++) {
        double value = gamma[i] < low || gamma[i] > high ? 0 : pow(gamma[i] / end, -n) / (end * mass);
        out[i] = gamma[i] >= 0 && !isnan(mass) ? value : NAN;
    }
}

/* Of the Bessel functions in exp(i z x), UDD leaves those whose order is an odd multiple of `order`. */
static double udd_filter(size_t order, double z) {
    double total = 0;
    for (size_t multiple = 0; multiple <= 12 / order; multiple++) {
        size_t rank = (2 * multiple + 1) * order;
        double term = multiple * order % 2 ? -1 : 1;
        for (size_t k = 1; k <= rank; k++)
            term *= z / 4 / (double)k;
        for (size_t k = 1; k < 24; k++) {
            total += term;
            term *= -(z / 4) * (z / 4) / (double)(k * (k + rank));
        }
    }
    return 8 * pow((double)order * total, 2);
}

static double jump(erp_sequence s, size_t j) {
    return (j % 2 ? -1 : 1) * (j == 0 || j > pulse_count(s) ? 1 : 2);
}

/* The Taylor series in z, without the moments of the jumps that vanish but for rounding. */
static double listed_filter(erp_sequence s, double z) {
    double parts[2] = {0, 0}, factor = z;
    parts[1] = -net_area(s) * z;
    for (int order = 2; order < 24; order++) {
        long double moment = 0, noise = 0;
        for (size_t j = 0; j <= s.count + 1; j++) {
            long double place = (j == 0 ? 0 : j > s.count ? 1 : s.times[j - 1]) - 0.5L;
            long double term = jump(s, j) * powl(place, order - 1);
            moment += term * place;
            noise += ROUNDING * order * fabsl(term);
        }
        factor *= (order % 2 ? z : -z) / order;
        parts[order % 2] += fabsl(moment) > noise ? (double)moment * factor : 0;
    }
    return (parts[0] * parts[0] + parts[1] * parts[1]) / 2;
}

/* |sum of q exp(i z x)|^2 / 2 over the jumps q. It cancels at low z, where each family has its own form. */
static double filter_at(erp_sequence s, double z) {
    double number = (double)s.count, real = 0, imaginary = 0;
    if (s.family == ERP_CDD || (s.family != ERP_TIMES && s.count < 2) || s.count == 0) {
        double value = 2 * pow(sin(ldexp(z, -(int)s.count - 1)), 2);
        for (int level = 0; level < (int)s.count; level++)
            value *= 4 * pow(sin(ldexp(z, level - (int)s.count - 1)), 2);
        return value;
    }
    if (s.family == ERP_CPMG && z < 2 * number)
        return 8 * pow(pow(sin(z / (4 * number)), 2) * (s.count % 2 ? cos(z / 2) : sin(z / 2)) / cos(z / (2 * number)), 2);
    if (s.family == ERP_PDD && z < 2 * number + 2)
        return 2 * pow(tan(z / (2 * number + 2)) * (s.count % 2 ? sin(z / 2) : cos(z / 2)), 2);
    if (s.family == ERP_UDD && z < 4 * sqrt(number + 1))
        return udd_filter(s.count + 1, z);
    if (s.family == ERP_TIMES && z < 2)
        return listed_filter(s, z);
    long double place = -0.5L;
    for (size_t j = 0; j <= s.count + 1; j++) {
        real += jump(s, j) * cos(z * (double)place);
        imaginary += jump(s, j) * sin(z * (double)place);
        place += j <= s.count ? interval(s, j) : 0;
    }
    return (real * real + imaginary * imaginary) / 2;
}

static void pulse_filter_into(const double *omega, size_t count, double t, erp_sequence sequence, double *out) {
    int valid = t >= 0 && is_sequence(sequence);
    for (size_t i = 0; i < count; i++)
        out[i] = valid ? filter_at(sequence, fabs(omega[i] * t)) : NAN;
}
