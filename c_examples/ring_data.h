// The ring oscillator of examples/ring57, as the library takes it.
#ifndef RING_DATA_H
#define RING_DATA_H

#include "common.h"
#include "table.h"

// A table has a column for each input, and then one for each of these.
static const char *const RING_OUTPUTS[] = {"frequency", "power"};

static inline runs as_runs(const table *data) {
    size_t outputs = sizeof RING_OUTPUTS / sizeof *RING_OUTPUTS, inputs = data->columns - outputs;
    return (runs){data->rows, inputs, outputs, data->cells, data->cells + data->rows * inputs, RING_OUTPUTS};
}

#endif
