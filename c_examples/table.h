// Reads the clean CSV files of examples/. The command-line tool reads tables as people save them.
#ifndef TABLE_H
#define TABLE_H

#include "tensor_recovery.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { MAX_COLUMNS = 128, NAME_BYTES = 32 };

typedef struct {
    size_t count;
    tr_input inputs[MAX_COLUMNS];
    char names[MAX_COLUMNS][NAME_BYTES];
} parameters;

typedef struct {
    size_t rows, columns;
    char names[MAX_COLUMNS][NAME_BYTES];
    // Column-major. The caller frees it.
    double *cells;
} table;

// Both end the program with a message if the file is not as expected.
void read_normal_parameters(const char *directory, const char *file, parameters *result);
void read_table(const char *directory, const char *file, table *result);

#ifdef __cplusplus
}
#endif

#endif
