/* What the generated formulas are written in terms of. */
#include <math.h>
#include "sequence.h"

/* One fluctuator's result sigma^amplitude_power T^time_power k(y), where y = gamma T and T is the
   time or 1/omega. k tends to y^slow_power at 0 and to y^fast_power at infinity, unless it is an
   exponential. White noise of unit level gives `white` times T^(time_power - 1). */
typedef struct {
    double (*plain)(double y);
    double (*pulsed)(double y, erp_sequence sequence);
    erp_sequence sequence;
    enum { OF_T, OF_TAU, OF_OMEGA, OF_NOTHING } argument;
    int time_power, amplitude_power, slow_power, fast_power, exponential;
    double white;
} response;

typedef struct {
    double carried, leaked, stored;
} sums;

typedef struct {
    double stay, swing, back;
} propagator;

static double polynomial(const double *terms, int count, double x) {
    double total = terms[count - 1];
    for (int k = count - 2; k >= 0; k--)
        total = total * x + terms[k];
    return total;
}
