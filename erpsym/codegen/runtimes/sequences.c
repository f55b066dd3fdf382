/* The families of `kernels/sequences.py`, restated without memory. A test holds the two together. */
#include "formulas.h"

static int is_sequence(erp_sequence s) {
    if ((double)s.count > (s.family == ERP_CDD ? MAX_CDD_ORDER : MAX_PULSES))
        return 0;
    if (s.family != ERP_TIMES || s.count == 0)
        return (unsigned)s.family <= ERP_CDD;
    for (size_t j = 0; s.times && j < s.count; j++)
        if (!(s.times[j] > (j ? s.times[j - 1] : 0) && s.times[j] < 1))
            return 0;
    return s.times != NULL;
}

static size_t pulse_count(erp_sequence s) {
    return s.family == ERP_CDD ? ((size_t)2 << s.count) / 3 : s.count;
}

/* Where the Thue-Morse signs change for the j-th time. Up to m they change m - m/2 + m/4 ... times. */
static size_t sign_change(size_t j) {
    for (size_t m = j > 8 ? 3 * j / 2 - 12 : 0;; m++) {
        size_t changes = 0;
        for (size_t rest = m; rest; rest /= 4)
            changes += rest - rest / 2;
        if (changes >= j)
            return m;
    }
}

/* Free interval j of a sequence, as a fraction of t. */
static double interval(erp_sequence s, size_t j) {
    if (s.count == 0)
        return 1;
    if (s.family == ERP_TIMES)
        return (j < s.count ? s.times[j] : 1) - (j ? s.times[j - 1] : 0);
    if (s.family == ERP_PDD)
        return 1 / (double)(s.count + 1);
    if (s.family == ERP_CDD) {
        size_t end = j == pulse_count(s) ? (size_t)1 << s.count : sign_change(j + 1);
        return ldexp((double)(end - sign_change(j)), -(int)s.count);
    }
    if (s.family == ERP_CPMG || s.count == 1)
        return (j == 0 || j == s.count ? 0.5 : 1.0) / (double)s.count;
    /* A difference of the pulse times sin^2(j angle), as a product that does not cancel. */
    double angle = PI / (double)(2 * s.count + 2);
    return sin((double)(2 * (2 * j < s.count ? j : s.count - j) + 1) * angle) * sin(angle);
}

/* The alternating sum of the intervals. It is compensated, as it may nearly vanish. */
static double net_area(erp_sequence s) {
    double total = s.count % 2 ? -1 : 1, dropped = 0, size = 0;
    if (s.family == ERP_PDD)
        return s.count % 2 ? 0 : interval(s, 0);
    if (s.family != ERP_TIMES)
        return s.count == 0;
    for (size_t j = 0; j < s.count; j++) {
        double term = (j % 2 ? -2 : 2) * s.times[j], sum = total + term;
        dropped += fabs(total) >= fabs(term) ? (total - sum) + term : (term - sum) + total;
        total = sum;
        size += s.times[j];
    }
    /* One that is balanced but for the rounding of its times is meant to be balanced. */
    return fabs(total + dropped) > ROUNDING * size / 2 ? total + dropped : 0;
}

/* How many intervals in a row, from interval j on, are known to be equal. */
static size_t run_from(erp_sequence s, size_t j) {
    if (s.family == ERP_PDD)
        return s.count + 1 - j;
    return s.family == ERP_CPMG && j > 0 && j < s.count ? s.count - j : 1;
}
