/* Formulas and coefficients from SymPy. Written by `erpsym generate`; do not edit. */

#include "basics.h"

static const double MAX_EXPONENT = 200;
static const double MAX_BAND_RATIO = 1e+100;
static const double MAX_PULSES = 4096;
static const double MAX_CDD_ORDER = 12;
static const double FULL_DECAY = 746.0;
static const double ROUNDING = 8.881784197001252e-16;
static const double SIMPLEST_DENOMINATOR = 10000;
static const double PI = 3.141592653589793;

static const double GAUSS_NODES[] = {
    0.005299532504175033, 0.02771248846338371, 0.06718439880608412, 0.12229779582249849,
    0.19106187779867811, 0.2709916111713863, 0.35919822461037054, 0.4524937450811813,
    0.5475062549188188, 0.6408017753896295, 0.7290083888286137, 0.8089381222013219,
    0.8777022041775016, 0.9328156011939158, 0.9722875115366163, 0.994700467495825,
};

static const double GAUSS_WEIGHTS[] = {
    0.013576229705877048, 0.031126761969323947, 0.04757925584124639, 0.06231448562776694,
    0.07479799440828837, 0.08457825969750127, 0.09130170752246179, 0.09472530522753425,
    0.09472530522753425, 0.09130170752246179, 0.08457825969750127, 0.07479799440828837,
    0.06231448562776694, 0.04757925584124639, 0.031126761969323947, 0.013576229705877048,
};

static const double TABLE_POINTS[] = {
    0.9903926402016152, 0.9157348061512727, 0.7777851165098011, 0.5975451610080641,
    0.40245483899193585, 0.22221488349019888, 0.08426519384872738, 0.009607359798384776,
};

static const double TABLE_TO_CHEBYSHEV[][8] = {
    {
        0.125, 0.2451963201008076, 0.23096988312782168, 0.2078674030756363, 0.1767766952966369,
        0.13889255825490054, 0.09567085809127245, 0.04877258050403207,
    },
    {
        0.125, 0.2078674030756363, 0.09567085809127245, -0.04877258050403207,
        -0.1767766952966369, -0.2451963201008076, -0.23096988312782168, -0.13889255825490054,
    },
    {
        0.125, 0.13889255825490054, -0.09567085809127245, -0.2451963201008076,
        -0.1767766952966369, 0.04877258050403207, 0.23096988312782168, 0.2078674030756363,
    },
    {
        0.125, 0.04877258050403207, -0.23096988312782168, -0.13889255825490054,
        0.1767766952966369, 0.2078674030756363, -0.09567085809127245, -0.2451963201008076,
    },
    {
        0.125, -0.04877258050403207, -0.23096988312782168, 0.13889255825490054,
        0.1767766952966369, -0.2078674030756363, -0.09567085809127245, 0.2451963201008076,
    },
    {
        0.125, -0.13889255825490054, -0.09567085809127245, 0.2451963201008076,
        -0.1767766952966369, -0.04877258050403207, 0.23096988312782168, -0.2078674030756363,
    },
    {
        0.125, -0.2078674030756363, 0.09567085809127245, 0.04877258050403207,
        -0.1767766952966369, 0.2451963201008076, -0.23096988312782168, 0.13889255825490054,
    },
    {
        0.125, -0.2451963201008076, 0.23096988312782168, -0.2078674030756363,
        0.1767766952966369, -0.13889255825490054, 0.09567085809127245, -0.04877258050403207,
    },
};

static const double TABLE_TO_POWERS[][8] = {
    {
        1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
    },
    {
        -1.0, 2.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
    },
    {
        1.0, -8.0, 8.0, 0.0, 0.0, 0.0, 0.0, 0.0,
    },
    {
        -1.0, 18.0, -48.0, 32.0, 0.0, 0.0, 0.0, 0.0,
    },
    {
        1.0, -32.0, 160.0, -256.0, 128.0, 0.0, 0.0, 0.0,
    },
    {
        -1.0, 50.0, -400.0, 1120.0, -1280.0, 512.0, 0.0, 0.0,
    },
    {
        1.0, -72.0, 840.0, -3584.0, 6912.0, -6144.0, 2048.0, 0.0,
    },
    {
        -1.0, 98.0, -1568.0, 9408.0, -26880.0, 39424.0, -28672.0, 8192.0,
    },
};

/* Correlation function. */
static double correlation_at(double y) {
    return exp(-2*y);
}

static const response CORRELATION = {.plain = correlation_at, .argument = OF_TAU, .time_power = 0, .amplitude_power = 2, .slow_power = 0, .fast_power = 0, .exponential = 1, .white = 0.0};

/* Spectral density. */
static double spectrum_at(double y) {
    return 1.0/(2*3.141592653589793*y + (1.0/2.0)*3.141592653589793/y);
}

static const response SPECTRUM = {.plain = spectrum_at, .argument = OF_OMEGA, .time_power = 1, .amplitude_power = 2, .slow_power = 1, .fast_power = -1, .exponential = 0, .white = 1.0};

/* Variance of the phase (fid). */
static double fid_phase_variance_at(double y) {
    static const double series[] = {
        1.0, -0.6666666666666666, 0.3333333333333333, -0.13333333333333333,
        0.044444444444444446, -0.012698412698412698, 0.0031746031746031746,
        -0.0007054673721340388, 0.00014109347442680775, -2.565335898669232e-05,
        4.275559831115387e-06, -6.577784355562133e-07, 9.39683479366019e-08,
        -1.2529113058213587e-08,
    };
    /* Below the crossover the closed form would lose more digits, or divide by 0. */
    if (y < 0.25)
        return polynomial(series, 14, y);
    double m = expm1(-2*y);
    return ((1.0/2.0)*m/y + 1)/y;
}

static const response FID_PHASE_VARIANCE = {.plain = fid_phase_variance_at, .argument = OF_T, .time_power = 2, .amplitude_power = 2, .slow_power = 0, .fast_power = -1, .exponential = 0, .white = 6.283185307179586};

/* Variance of the phase (echo). */
static double echo_phase_variance_at(double y) {
    static const double series[] = {
        0.0, 0.3333333333333333, -0.25, 0.11666666666666667, -0.041666666666666664,
        0.012301587301587301, -0.003125, 0.0006999559082892416, -0.00014054232804232804,
        2.5603254769921436e-05, -4.2713844797178134e-06, 6.574572546794769e-07,
        -9.394540644540644e-08, 1.2527583625467223e-08, -1.5660435427300506e-09,
        1.8424603970627936e-10, -2.0472094573725967e-11, 2.1549737648205952e-12,
        -2.1549819854558418e-13, 2.052367710260443e-14, -1.865790606867772e-15,
        1.622427388301662e-16, -1.3520231459322325e-17,
    };
    /* Below the crossover the closed form would lose more digits, or divide by 0. */
    if (y < 1.0)
        return polynomial(series, 23, y);
    double m = expm1(-y);
    return (m*(1 - 1.0/2.0*m)/y + 1)/y;
}

static const response ECHO_PHASE_VARIANCE = {.plain = echo_phase_variance_at, .argument = OF_T, .time_power = 2, .amplitude_power = 2, .slow_power = 1, .fast_power = -1, .exponential = 0, .white = 6.283185307179586};

/* Fourth cumulant of the phase (fid). */
static double fid_fourth_cumulant_at(double y) {
    static const double series[] = {
        -2.0, 3.2, -2.933333333333333, 1.980952380952381, -1.0857142857142856,
        0.5079365079365079, -0.2091005291005291, 0.07726791726791726, -0.02598685265351932,
        0.008035421368754701, -0.0023020365877508735, 0.0006147785195404243,
        -0.00015381678873742366, 3.6207662724936304e-05, -8.047989788834275e-06,
        1.694520518814369e-06, -3.3892608466297593e-07, 6.45595660209693e-08,
        -1.1738315613235539e-08, 2.041465662744124e-09, -3.4024598067359067e-10,
        5.4439499681452756e-11, -8.375319125099723e-12, 1.2407889060153638e-12,
        -1.7725562403508707e-13, 2.4449056327198762e-14, -3.2598745048472996e-15,
        4.206289903049061e-16, -5.257862520817546e-17, 6.373166780932169e-18,
        -7.497843325802462e-19, 8.568963832838978e-20, -9.521070943665218e-21,
        1.0293049679012547e-21, -1.0834789141321025e-22, 1.1112604250419517e-23,
    };
    /* Below the crossover the closed form would lose more digits, or divide by 0. */
    if (y < 1.5)
        return polynomial(series, 36, y);
    double m = expm1(-2*y);
    return (-6*m + m*(-3.0/4.0*m - 9.0/2.0)/y - 9)/pow(y, 3);
}

static const response FID_FOURTH_CUMULANT = {.plain = fid_fourth_cumulant_at, .argument = OF_T, .time_power = 4, .amplitude_power = 4, .slow_power = 0, .fast_power = -3, .exponential = 0, .white = 0.0};

/* Fourth cumulant of the phase (echo). */
static double echo_fourth_cumulant_at(double y) {
    static const double series[] = {
        0.0, 0.2, -0.5, 0.580952380952381, -0.45, 0.26686507936507936, -0.13005952380952382,
        0.054331409331409335, -0.01999669312169312, 0.006609705880539214,
        -0.0019897637085137085, 0.0005513469114659591, -0.00014179182259539403,
        3.406902823883158e-05, -7.689585416726621e-06, 1.6377105491503687e-06,
        -3.303813154967158e-07, 6.33365450167765e-08, -1.15713161270954e-08,
        2.0196626784983264e-09, -3.3751882297273885e-10, 5.411209149399523e-11,
        -8.337529276309626e-12, 1.2365891094671392e-12, -1.768055771592857e-13,
        2.44024948355281e-14, -3.255218015648791e-15, 4.2017833959695855e-16,
        -5.253637523527552e-17, 6.369325782305052e-18, -7.494454153503485e-19,
        8.566058795091846e-20, -9.518650060033167e-21, 1.0291086789907115e-21,
        -1.083323948635125e-22, 1.1111412205143447e-23, -1.1111710216422038e-24,
        1.0840910951487948e-25,
    };
    /* Below the crossover the closed form would lose more digits, or divide by 0. */
    if (y < 1.5)
        return polynomial(series, 38, y);
    double m = expm1(-y);
    return (6*pow(m, 2) + m*(m*(m*(3 - 3.0/4.0*m) + 9.0/2.0) - 9)/y - 9)/pow(y, 3);
}

static const response ECHO_FOURTH_CUMULANT = {.plain = echo_fourth_cumulant_at, .argument = OF_T, .time_power = 4, .amplitude_power = 4, .slow_power = 1, .fast_power = -3, .exponential = 0, .white = 0.0};

/* Allan variance. */
static double allan_variance_at(double y) {
    static const double series[] = {
        0.0, 1.3333333333333333, -2.0, 1.8666666666666667, -1.3333333333333333,
        0.7873015873015873, -0.4, 0.17918871252204585, -0.07195767195767196,
        0.02621773288439955, -0.008747795414462082, 0.0026929449151671375,
        -0.0007696007696007696, 0.00020525193011965498, -5.13161148081783e-05,
        1.2074748458190724e-05, -2.68331837996741e-06, 5.649134426051301e-07,
        -1.1298311951906724e-07, 2.152063524154054e-08, -3.912846502773962e-09,
        6.804953684463214e-10, -1.1341592178152293e-10,
    };
    /* Below the crossover the closed form would lose more digits, or divide by 0. */
    if (y < 0.5)
        return polynomial(series, 23, y);
    double m = expm1(-2*y);
    return (m*(1.0/2.0 - 1.0/4.0*m)/y + 1)/y;
}

static const response ALLAN_VARIANCE = {.plain = allan_variance_at, .argument = OF_TAU, .time_power = 0, .amplitude_power = 2, .slow_power = 1, .fast_power = -1, .exponential = 0, .white = 6.283185307179586};

/* Effective switching rate. */
static double effective_rate_at(double y) {
    return y;
}

static const response EFFECTIVE_RATE = {.plain = effective_rate_at, .argument = OF_NOTHING, .time_power = -1, .amplitude_power = 2, .slow_power = 1, .fast_power = 1, .exponential = 0, .white = 0.0};

/* Correlation time. */
static double correlation_time_at(double y) {
    return (1.0/2.0)/y;
}

static const response CORRELATION_TIME = {.plain = correlation_time_at, .argument = OF_NOTHING, .time_power = 1, .amplitude_power = 2, .slow_power = -1, .fast_power = -1, .exponential = 0, .white = 3.141592653589793};

/* Bloch-Redfield relaxation rate. */
static double relaxation_rate_at(double y) {
    return 1.0/(2*y + (1.0/2.0)/y);
}

static const response RELAXATION_RATE = {.plain = relaxation_rate_at, .argument = OF_OMEGA, .time_power = 1, .amplitude_power = 2, .slow_power = 1, .fast_power = -1, .exponential = 0, .white = 3.141592653589793};

/* Bloch-Redfield pure dephasing rate. */
static double dephasing_rate_at(double y) {
    return (1.0/2.0)/y;
}

static const response DEPHASING_RATE = {.plain = dephasing_rate_at, .argument = OF_NOTHING, .time_power = 1, .amplitude_power = 2, .slow_power = -1, .fast_power = -1, .exponential = 0, .white = 3.141592653589793};

/* Coefficient of a in what one interval leaves carried. */
static double carried_a_at(double y) {
    static const double series[] = {
        1.0, -1.0, 0.6666666666666666, -0.3333333333333333, 0.13333333333333333,
        -0.044444444444444446, 0.012698412698412698, -0.0031746031746031746,
        0.0007054673721340388, -0.00014109347442680775, 2.565335898669232e-05,
        -4.275559831115387e-06, 6.577784355562133e-07, -9.39683479366019e-08,
        1.2529113058213587e-08,
    };
    /* Below the crossover the closed form would lose more digits, or divide by 0. */
    if (y < 0.25)
        return polynomial(series, 15, y);
    double m = expm1(-2*y);
    return -1.0/2.0*m/y;
}

/* Coefficient of g in what one interval leaves carried. */
static double carried_g_at(double y) {
    return exp(-2*y);
}

/* Coefficient of a in what one interval leaves leaked. */
static double leaked_a_at(double y) {
    static const double series[] = {
        0.0, 1.0, -0.6666666666666666, 0.3333333333333333, -0.13333333333333333,
        0.044444444444444446, -0.012698412698412698, 0.0031746031746031746,
        -0.0007054673721340388, 0.00014109347442680775, -2.565335898669232e-05,
        4.275559831115387e-06, -6.577784355562133e-07, 9.39683479366019e-08,
        -1.2529113058213587e-08,
    };
    /* Below the crossover the closed form would lose more digits, or divide by 0. */
    if (y < 0.25)
        return polynomial(series, 15, y);
    double m = expm1(-2*y);
    return (1.0/2.0)*m/y + 1;
}

/* Coefficient of g in what one interval leaves leaked. */
static double leaked_g_at(double y) {
    double m = expm1(-2*y);
    return -m;
}

/* Coefficient of a*a in what one interval leaves stored. */
static double stored_aa_at(double y) {
    static const double series[] = {
        0.0, 1.3333333333333333, -2.0, 1.8666666666666667, -1.3333333333333333,
        0.7873015873015873, -0.4, 0.17918871252204585, -0.07195767195767196,
        0.02621773288439955, -0.008747795414462082, 0.0026929449151671375,
        -0.0007696007696007696, 0.00020525193011965498, -5.13161148081783e-05,
        1.2074748458190724e-05, -2.68331837996741e-06, 5.649134426051301e-07,
        -1.1298311951906724e-07, 2.152063524154054e-08, -3.912846502773962e-09,
        6.804953684463214e-10, -1.1341592178152293e-10,
    };
    /* Below the crossover the closed form would lose more digits, or divide by 0. */
    if (y < 0.5)
        return polynomial(series, 23, y);
    double m = expm1(-2*y);
    return (m*(1.0/2.0 - 1.0/4.0*m)/y + 1)/y;
}

/* Coefficient of g*a in what one interval leaves stored. */
static double stored_ga_at(double y) {
    static const double series[] = {
        0.0, 4.0, -8.0, 9.333333333333334, -8.0, 5.511111111111111, -3.2, 1.6126984126984127,
        -0.7195767195767195, 0.2883950617283951, -0.10497354497354497, 0.03500828389717279,
        -0.010774410774410775, 0.0030787789517948247, -0.0008210578369308528,
        0.00020527072378924232, -4.829973083941338e-05, 1.0733355409497472e-05,
        -2.2596623903813447e-06,
    };
    /* Below the crossover the closed form would lose more digits, or divide by 0. */
    if (y < 0.25)
        return polynomial(series, 19, y);
    double m = expm1(-2*y);
    return pow(m, 2)/y;
}

/* Coefficient of g*g in what one interval leaves stored. */
static double stored_gg_at(double y) {
    double m = expm1(-4*y);
    return -m;
}

typedef struct {
    double carried_a, carried_g, leaked_a, leaked_g, stored_aa, stored_ga, stored_gg;
} coefficients;

static coefficients coefficients_at(double y) {
    return (coefficients){carried_a_at(y), carried_g_at(y), leaked_a_at(y), leaked_g_at(y), stored_aa_at(y), stored_ga_at(y), stored_gg_at(y)};
}

static sums interval_sums(double g, double a, coefficients c) {
    return (sums){a*c.carried_a + c.carried_g*g, a*c.leaked_a + c.leaked_g*g, pow(a, 2)*c.stored_aa + a*c.stored_ga*g + c.stored_gg*pow(g, 2)};
}

static propagator weak_step(double decay, double m, double v, double root, double slow) {
    return (propagator){decay*(-1.0/2.0*m*slow/root + 1), -1.0/2.0*decay*m*v/root, decay*(m + (1.0/2.0)*m*slow/root + 1)};
}

static propagator strong_step(double decay, double even, double odd, double gamma, double root) {
    return (propagator){decay*(even + gamma*odd/root), decay*odd/root, decay*(even - gamma*odd/root)};
}
