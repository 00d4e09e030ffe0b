#include "filter.h"

#include <complex.h>
#include <math.h>

// Frequencies are in GHz, and counted from the carrier.
static const double PI = 3.14159265358979323846;
static const double CARRIER = 193414.5, FREE_RANGE = 400, BANDWIDTH = 20, RETURN_LOSS_DB = 26;
static const double GROUP_INDEX = 4.2, ROUND_TRIP_AMPLITUDE = 0.9959, GAP_DECAY = 0.12;

// The scan for the band's edges, and the part of it that sets the pass band's level.
static const double SCAN_STEP = 0.05;
enum { SCAN_STEPS = 280, CENTRE_STEPS = 59 };

typedef struct {
    double resonance[RINGS], cross[GAPS], through[GAPS];
} filter;

// The amplitude couplings of the Chebyshev prototype.
static void nominal_couplings(double couplings[GAPS]) {
    double ripple = 1 / (pow(10, RETURN_LOSS_DB / 10) - 1);
    double beta = -log(tanh(log1p(ripple) / 4)), gamma = sinh(beta / (2 * RINGS));
    double g[RINGS + 2] = {1, 2 * sin(PI / (2 * RINGS)) / gamma};
    for (int k = 1; k < RINGS; k++) {
        double a = sin((2 * k - 1) * PI / (2 * RINGS)) * sin((2 * k + 1) * PI / (2 * RINGS));
        g[k + 1] = 4 * a / ((gamma * gamma + pow(sin(k * PI / RINGS), 2)) * g[k]);
    }
    g[RINGS + 1] = pow(tanh(beta / 4), -2);
    double width = PI * BANDWIDTH / cosh(acosh(1 / sqrt(ripple)) / RINGS) / (2 * FREE_RANGE);
    for (int k = 0; k < GAPS; k++) {
        double inverter = (k == 0 || k == RINGS ? sqrt(width) : width) / sqrt(g[k] * g[k + 1]);
        couplings[k] = 2 * inverter / (1 + inverter * inverter);
    }
}

// The power at the drop port, from the last ring back to the first.
static double drop(const filter *device, double frequency) {
    double complex reflected = device->through[RINGS], transmitted = device->cross[RINGS];
    for (int k = RINGS - 1; k >= 0; k--) {
        double phase = -2 * PI * (frequency - device->resonance[k]) / FREE_RANGE;
        double complex returned = reflected * ROUND_TRIP_AMPLITUDE * CMPLX(cos(phase), sin(phase));
        double complex resonance = 1 / (1 - device->through[k] * returned);
        transmitted *= device->cross[k] * resonance;
        reflected = (device->through[k] - returned) * resonance;
    }
    return pow(cabs(transmitted), 2) * pow(ROUND_TRIP_AMPLITUDE, RINGS);
}

// The outermost frequency on one side, +1 or -1, at which the power is `level`.
static double edge(const filter *device, double level, double side) {
    int step = SCAN_STEPS;
    while (step > 0 && drop(device, side * step * SCAN_STEP) <= level) step--;
    if (step == 0 || step == SCAN_STEPS) return NAN;
    double inside = side * step * SCAN_STEP, outside = inside + side * SCAN_STEP;
    while (fabs(outside - inside) > 1e-10) {
        double middle = (inside + outside) / 2;
        *(drop(device, middle) > level ? &inside : &outside) = middle;
    }
    return inside;
}

double filter_bandwidth(const double indices[RINGS], const double gaps[GAPS]) {
    filter device;
    nominal_couplings(device.cross);
    for (int k = 0; k < GAPS; k++) {
        double angle = asin(device.cross[k]) * exp(-(gaps[k] - FILTER_GAP) / GAP_DECAY);
        device.cross[k] = sin(angle);
        device.through[k] = cos(angle);
    }
    for (int k = 0; k < RINGS; k++) device.resonance[k] = -CARRIER * (indices[k] - FILTER_INDEX) / GROUP_INDEX;
    double level = 0;
    for (int step = -CENTRE_STEPS; step <= CENTRE_STEPS; step++) {
        level += drop(&device, step * SCAN_STEP) / (2 * CENTRE_STEPS + 1);
    }
    return edge(&device, level / 2, 1) - edge(&device, level / 2, -1);
}
