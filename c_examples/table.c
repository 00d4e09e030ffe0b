#include "table.h"

#include <stdio.h>
#include <stdlib.h>

static void expect(bool holds, const char *file, const char *what) {
    if (!holds) {
        fprintf(stderr, "%s: %s\n", file, what);
        exit(EXIT_FAILURE);
    }
}

static FILE *open_file(const char *directory, const char *file) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", directory, file);
    FILE *stream = fopen(path, "r");
    expect(stream != NULL, path, "cannot be opened");
    return stream;
}

// Reads the rest of a line, and returns whether there was one.
static bool skip_line(FILE *stream) {
    int character = fgetc(stream);
    bool found = character != EOF;
    while (character != '\n' && character != EOF) character = fgetc(stream);
    return found;
}

void read_normal_parameters(const char *directory, const char *file, parameters *result) {
    FILE *stream = open_file(directory, file);
    for (result->count = 0; skip_line(stream) && result->count < MAX_COLUMNS; result->count++) {
        tr_input *input = &result->inputs[result->count];
        char *name = result->names[result->count];
        *input = (tr_input){.name = name, .law = TR_LAW_NORMAL};
        int found = fscanf(stream, " %31[^,],normal,%lf,%lf", name, &input->mean, &input->sd);
        if (found == EOF) break;
        expect(found == 3, file, "has a row that is not name,normal,mean,sd");
    }
    expect(feof(stream), file, "has too many rows");
    fclose(stream);
}

void read_table(const char *directory, const char *file, table *result) {
    FILE *stream = open_file(directory, file);
    size_t rows = 0, columns = 0;
    do {
        expect(columns < MAX_COLUMNS, file, "has too many columns");
        expect(fscanf(stream, "%31[^,\r\n]", result->names[columns++]) == 1, file, "lacks a column name");
    } while (fgetc(stream) == ',');
    long first_row = ftell(stream);
    for (char start; fscanf(stream, " %c", &start) == 1; rows++) skip_line(stream);
    fseek(stream, first_row, SEEK_SET);

    result->rows = rows;
    result->columns = columns;
    result->cells = calloc(rows, columns * sizeof(double));
    expect(result->cells != NULL, file, "does not fit in memory");
    for (size_t cell = 0; cell < rows * columns; cell++) {
        double *target = &result->cells[cell / columns + rows * (cell % columns)];
        expect(fscanf(stream, "%lf,", target) == 1, file, "has a cell that is not a number");
    }
    fclose(stream);
}
