// The steps that the C examples share. The library never allocates, so each is: ask for a size,
// find the memory, make the call.
#ifndef COMMON_H
#define COMMON_H

#include "tensor_recovery.h"

// One of the library's objects, or a workspace. The caller frees `memory`.
typedef struct {
    void *memory;
    size_t bytes;
} block;

// Simulated runs. `points` is rows x inputs and `values` is rows x outputs, both column-major.
typedef struct {
    size_t rows, inputs, outputs;
    const double *points, *values;
    const char *const *names;
} runs;

// Every call explains its failure here.
extern tr_error error;

// Ends the program with the message in `error`, unless the call succeeded.
void check(tr_status status);

block allocate(size_t bytes);

block make_space(const tr_input *inputs, size_t count);

// Returns the model. `fit_bytes` gets the memory that the fit needed.
block fit_model(block space, runs training, tr_method method, size_t *fit_bytes);

// Returns rows x outputs predictions, which the caller frees.
double *predict(block model, runs at);

// Prints each output's mean, spread, warnings, and error on the test runs.
void print_outputs(block model, runs test);

#endif
