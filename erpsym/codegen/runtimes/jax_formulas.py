"""Formulas and coefficients from SymPy. Written by `erpsym generate`; do not edit."""

# fmt: off
import jax
import jax.numpy as jnp

from erpsym.kernels.response import Response

GAUSS_NODES = (
    0.005299532504175033, 0.02771248846338371, 0.06718439880608412, 0.12229779582249849,
    0.19106187779867811, 0.2709916111713863, 0.35919822461037054, 0.4524937450811813,
    0.5475062549188188, 0.6408017753896295, 0.7290083888286137, 0.8089381222013219,
    0.8777022041775016, 0.9328156011939158, 0.9722875115366163, 0.994700467495825,
)
GAUSS_WEIGHTS = (
    0.013576229705877048, 0.031126761969323947, 0.04757925584124639, 0.06231448562776694,
    0.07479799440828837, 0.08457825969750127, 0.09130170752246179, 0.09472530522753425,
    0.09472530522753425, 0.09130170752246179, 0.08457825969750127, 0.07479799440828837,
    0.06231448562776694, 0.04757925584124639, 0.031126761969323947, 0.013576229705877048,
)
EVEN_SERIES = (
    1.0, 0.5, 0.041666666666666664, 0.001388888888888889, 2.48015873015873e-05,
    2.755731922398589e-07, 2.08767569878681e-09, 1.1470745597729725e-11,
    4.779477332387385e-14, 1.5619206968586225e-16,
)
ODD_SERIES = (
    1.0, 0.16666666666666666, 0.008333333333333333, 0.0001984126984126984,
    2.7557319223985893e-06, 2.505210838544172e-08, 1.6059043836821613e-10,
    7.647163731819816e-13, 2.8114572543455206e-15, 8.22063524662433e-18,
)


def _correlation_closed(y: jax.Array) -> jax.Array:
    """Correlation function."""
    return jnp.exp(-2*y)


def _correlation_drop_closed(y: jax.Array) -> jax.Array:
    """How far it lies below 1."""
    m = jnp.expm1(-2*y)
    return -m


CORRELATION_DROP = Response(_correlation_drop_closed)


CORRELATION = Response(_correlation_closed, argument='tau', amplitude_power=2, exponential=True, drop=CORRELATION_DROP)


def _spectrum_closed(y: jax.Array) -> jax.Array:
    """Spectral density, at y = omega/gamma."""
    return 2/(jnp.pi*(y**2 + 4))


SPECTRUM = Response(_spectrum_closed, argument='omega', time_power=1, amplitude_power=2, slow_power=1, fast_power=-1, white=1.0)


def _fid_phase_variance_closed(y: jax.Array) -> jax.Array:
    """Variance of the phase (fid)."""
    m = jnp.expm1(-2*y)
    return ((1/2)*m/y + 1)/y


def _fid_phase_variance_drop_closed(y: jax.Array) -> jax.Array:
    """How far it lies below 1."""
    m = jnp.expm1(-2*y)
    return 1 + (-1/2*m/y - 1)/y


# Below the crossover the closed form would lose more digits, or divide by 0.
FID_PHASE_VARIANCE_DROP = Response(_fid_phase_variance_drop_closed, (
    0.0, 0.6666666666666666, -0.3333333333333333, 0.13333333333333333,
    -0.044444444444444446, 0.012698412698412698, -0.0031746031746031746,
    0.0007054673721340388, -0.00014109347442680775, 2.565335898669232e-05,
    -4.275559831115387e-06, 6.577784355562133e-07, -9.39683479366019e-08,
    1.2529113058213587e-08, -1.5661391322766984e-09, 1.8425166262078804e-10,
    -2.0472406957865337e-11, 2.1549902060910882e-12, -2.1549902060910883e-13,
    2.0523716248486557e-14, -1.8657923862260506e-15, 1.622428161935696e-16,
    -1.3520234682797467e-17,
), 1.0)


# Below the crossover the closed form would lose more digits, or divide by 0.
FID_PHASE_VARIANCE = Response(_fid_phase_variance_closed, (
    1.0, -0.6666666666666666, 0.3333333333333333, -0.13333333333333333,
    0.044444444444444446, -0.012698412698412698, 0.0031746031746031746,
    -0.0007054673721340388, 0.00014109347442680775, -2.565335898669232e-05,
    4.275559831115387e-06, -6.577784355562133e-07, 9.39683479366019e-08,
    -1.2529113058213587e-08,
), 0.25, argument='t', time_power=2, amplitude_power=2, fast_power=-1, white=6.283185307179586, drop=FID_PHASE_VARIANCE_DROP)


def _echo_phase_variance_closed(y: jax.Array) -> jax.Array:
    """Variance of the phase (echo)."""
    m = jnp.expm1(-y)
    return (m*(1 - 1/2*m)/y + 1)/y


# Below the crossover the closed form would lose more digits, or divide by 0.
ECHO_PHASE_VARIANCE = Response(_echo_phase_variance_closed, (
    0.0, 0.3333333333333333, -0.25, 0.11666666666666667, -0.041666666666666664,
    0.012301587301587301, -0.003125, 0.0006999559082892416, -0.00014054232804232804,
    2.5603254769921436e-05, -4.2713844797178134e-06, 6.574572546794769e-07,
    -9.394540644540644e-08, 1.2527583625467223e-08, -1.5660435427300506e-09,
    1.8424603970627936e-10, -2.0472094573725967e-11, 2.1549737648205952e-12,
    -2.1549819854558418e-13, 2.052367710260443e-14, -1.865790606867772e-15,
    1.622427388301662e-16, -1.3520231459322325e-17,
), 1.0, argument='t', time_power=2, amplitude_power=2, slow_power=1, fast_power=-1, white=6.283185307179586)


def _fid_fourth_cumulant_closed(y: jax.Array) -> jax.Array:
    """Fourth cumulant of the phase (fid)."""
    m = jnp.expm1(-2*y)
    return (-6*m + m*(-3/4*m - 9/2)/y - 9)/y**3


# Below the crossover the closed form would lose more digits, or divide by 0.
FID_FOURTH_CUMULANT = Response(_fid_fourth_cumulant_closed, (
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
), 1.5, argument='t', time_power=4, amplitude_power=4, fast_power=-3)


def _echo_fourth_cumulant_closed(y: jax.Array) -> jax.Array:
    """Fourth cumulant of the phase (echo)."""
    m = jnp.expm1(-y)
    return (6*m**2 + m*(m*(m*(3 - 3/4*m) + 9/2) - 9)/y - 9)/y**3


# Below the crossover the closed form would lose more digits, or divide by 0.
ECHO_FOURTH_CUMULANT = Response(_echo_fourth_cumulant_closed, (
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
), 1.5, argument='t', time_power=4, amplitude_power=4, slow_power=1, fast_power=-3)


def _allan_variance_closed(y: jax.Array) -> jax.Array:
    """Allan variance."""
    m = jnp.expm1(-2*y)
    return (m*(1/2 - 1/4*m)/y + 1)/y


# Below the crossover the closed form would lose more digits, or divide by 0.
ALLAN_VARIANCE = Response(_allan_variance_closed, (
    0.0, 1.3333333333333333, -2.0, 1.8666666666666667, -1.3333333333333333,
    0.7873015873015873, -0.4, 0.17918871252204585, -0.07195767195767196,
    0.02621773288439955, -0.008747795414462082, 0.0026929449151671375,
    -0.0007696007696007696, 0.00020525193011965498, -5.13161148081783e-05,
    1.2074748458190724e-05, -2.68331837996741e-06, 5.649134426051301e-07,
    -1.1298311951906724e-07, 2.152063524154054e-08, -3.912846502773962e-09,
    6.804953684463214e-10, -1.1341592178152293e-10,
), 0.5, argument='tau', amplitude_power=2, slow_power=1, fast_power=-1, white=6.283185307179586)


def _effective_rate_closed(y: jax.Array) -> jax.Array:
    """Effective switching rate."""
    return y


EFFECTIVE_RATE = Response(_effective_rate_closed, time_power=-1, amplitude_power=2, slow_power=1, fast_power=1)


def _correlation_time_closed(y: jax.Array) -> jax.Array:
    """Correlation time."""
    return (1/2)/y


CORRELATION_TIME = Response(_correlation_time_closed, time_power=1, amplitude_power=2, slow_power=-1, fast_power=-1, white=3.141592653589793)


def _relaxation_rate_closed(y: jax.Array) -> jax.Array:
    """Bloch-Redfield relaxation rate, at y = omega/gamma."""
    return 2/(y**2 + 4)


RELAXATION_RATE = Response(_relaxation_rate_closed, argument='omega', time_power=1, amplitude_power=2, slow_power=1, fast_power=-1, white=3.141592653589793)


def _dephasing_rate_closed(y: jax.Array) -> jax.Array:
    """Bloch-Redfield pure dephasing rate."""
    return (1/2)/y


DEPHASING_RATE = Response(_dephasing_rate_closed, time_power=1, amplitude_power=2, slow_power=-1, fast_power=-1, white=3.141592653589793)


def _carried_a_closed(y: jax.Array) -> jax.Array:
    """Coefficient of a in what one interval leaves carried."""
    m = jnp.expm1(-2*y)
    return -1/2*m/y


# Below the crossover the closed form would lose more digits, or divide by 0.
CARRIED_A = Response(_carried_a_closed, (
    1.0, -1.0, 0.6666666666666666, -0.3333333333333333, 0.13333333333333333,
    -0.044444444444444446, 0.012698412698412698, -0.0031746031746031746,
    0.0007054673721340388, -0.00014109347442680775, 2.565335898669232e-05,
    -4.275559831115387e-06, 6.577784355562133e-07, -9.39683479366019e-08,
    1.2529113058213587e-08,
), 0.25)


def _carried_g_closed(y: jax.Array) -> jax.Array:
    """Coefficient of g in what one interval leaves carried."""
    return jnp.exp(-2*y)


CARRIED_G = Response(_carried_g_closed)


def _leaked_a_closed(y: jax.Array) -> jax.Array:
    """Coefficient of a in what one interval leaves leaked."""
    m = jnp.expm1(-2*y)
    return (1/2)*m/y + 1


# Below the crossover the closed form would lose more digits, or divide by 0.
LEAKED_A = Response(_leaked_a_closed, (
    0.0, 1.0, -0.6666666666666666, 0.3333333333333333, -0.13333333333333333,
    0.044444444444444446, -0.012698412698412698, 0.0031746031746031746,
    -0.0007054673721340388, 0.00014109347442680775, -2.565335898669232e-05,
    4.275559831115387e-06, -6.577784355562133e-07, 9.39683479366019e-08,
    -1.2529113058213587e-08,
), 0.25)


def _leaked_g_closed(y: jax.Array) -> jax.Array:
    """Coefficient of g in what one interval leaves leaked."""
    m = jnp.expm1(-2*y)
    return -m


LEAKED_G = Response(_leaked_g_closed)


def _stored_aa_closed(y: jax.Array) -> jax.Array:
    """Coefficient of a*a in what one interval leaves stored."""
    m = jnp.expm1(-2*y)
    return (m*(1/2 - 1/4*m)/y + 1)/y


# Below the crossover the closed form would lose more digits, or divide by 0.
STORED_AA = Response(_stored_aa_closed, (
    0.0, 1.3333333333333333, -2.0, 1.8666666666666667, -1.3333333333333333,
    0.7873015873015873, -0.4, 0.17918871252204585, -0.07195767195767196,
    0.02621773288439955, -0.008747795414462082, 0.0026929449151671375,
    -0.0007696007696007696, 0.00020525193011965498, -5.13161148081783e-05,
    1.2074748458190724e-05, -2.68331837996741e-06, 5.649134426051301e-07,
    -1.1298311951906724e-07, 2.152063524154054e-08, -3.912846502773962e-09,
    6.804953684463214e-10, -1.1341592178152293e-10,
), 0.5)


def _stored_ga_closed(y: jax.Array) -> jax.Array:
    """Coefficient of g*a in what one interval leaves stored."""
    m = jnp.expm1(-2*y)
    return m**2/y


# Below the crossover the closed form would lose more digits, or divide by 0.
STORED_GA = Response(_stored_ga_closed, (
    0.0, 4.0, -8.0, 9.333333333333334, -8.0, 5.511111111111111, -3.2, 1.6126984126984127,
    -0.7195767195767195, 0.2883950617283951, -0.10497354497354497, 0.03500828389717279,
    -0.010774410774410775, 0.0030787789517948247, -0.0008210578369308528,
    0.00020527072378924232, -4.829973083941338e-05, 1.0733355409497472e-05,
    -2.2596623903813447e-06,
), 0.25)


def _stored_gg_closed(y: jax.Array) -> jax.Array:
    """Coefficient of g*g in what one interval leaves stored."""
    m = jnp.expm1(-4*y)
    return -m


STORED_GG = Response(_stored_gg_closed)


INTERVAL_COEFFICIENTS = (CARRIED_A, CARRIED_G, LEAKED_A, LEAKED_G, STORED_AA, STORED_GA, STORED_GG)


def interval_sums(g: jax.Array, a: jax.Array | float, carried_a: jax.Array, carried_g: jax.Array, leaked_a: jax.Array, leaked_g: jax.Array, stored_aa: jax.Array, stored_ga: jax.Array, stored_gg: jax.Array) -> tuple[jax.Array, ...]:
    return (
        a*carried_a + carried_g*g,
        a*leaked_a + g*leaked_g,
        a**2*stored_aa + a*g*stored_ga + g**2*stored_gg,
    )


def _weak_stay(decay: jax.Array, m: jax.Array, v: jax.Array, root: jax.Array, slow: jax.Array) -> jax.Array:
    return decay*(-1/2*m*slow/root + 1)


def _weak_swing(decay: jax.Array, m: jax.Array, v: jax.Array, root: jax.Array, slow: jax.Array) -> jax.Array:
    return -1/2*decay*m*v/root


def _weak_back(decay: jax.Array, m: jax.Array, v: jax.Array, root: jax.Array, slow: jax.Array) -> jax.Array:
    return decay*(m + (1/2)*m*slow/root + 1)


WEAK_STEP = (_weak_stay, _weak_swing, _weak_back)


def _critical_stay(decay: jax.Array, even: jax.Array, odd: jax.Array, d: jax.Array, v: jax.Array, gamma: jax.Array) -> jax.Array:
    return decay*(d*gamma*odd + even)


def _critical_swing(decay: jax.Array, even: jax.Array, odd: jax.Array, d: jax.Array, v: jax.Array, gamma: jax.Array) -> jax.Array:
    return d*decay*odd*v


def _critical_back(decay: jax.Array, even: jax.Array, odd: jax.Array, d: jax.Array, v: jax.Array, gamma: jax.Array) -> jax.Array:
    return decay*(-d*gamma*odd + even)


CRITICAL_STEP = (_critical_stay, _critical_swing, _critical_back)


def _strong_stay(decay: jax.Array, even: jax.Array, odd: jax.Array, gamma: jax.Array, root: jax.Array) -> jax.Array:
    return decay*(even + gamma*odd/root)


def _strong_swing(decay: jax.Array, even: jax.Array, odd: jax.Array, gamma: jax.Array, root: jax.Array) -> jax.Array:
    return decay*odd/root


def _strong_back(decay: jax.Array, even: jax.Array, odd: jax.Array, gamma: jax.Array, root: jax.Array) -> jax.Array:
    return decay*(even - gamma*odd/root)


STRONG_STEP = (_strong_stay, _strong_swing, _strong_back)
