// A photonic band-pass filter: 20 coupled rings with a Chebyshev response, 20 GHz wide.
#ifndef FILTER_H
#define FILTER_H

enum { RINGS = 20, GAPS = RINGS + 1 };

// The nominal effective index of a ring, and the nominal gap of a coupler in micrometres.
#define FILTER_INDEX 2.2315585
#define FILTER_GAP 0.3

// The 3 dB bandwidth at the drop port in GHz, or NaN if the pass band has no edges.
double filter_bandwidth(const double indices[RINGS], const double gaps[GAPS]);

#endif
