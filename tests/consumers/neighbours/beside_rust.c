// Both Rust archives work in one program, and each catches its own panics.
#include "check.h"

bool other_catches_its_panic(void);

int main(void) {
    example runs = new_example(1);
    object model = finish(new_fit(&runs, NULL));
    CHECK(other_catches_its_panic() && describe(model).inputs == INPUTS);

    // A damaged object is the one way to a panic: the second word of a model is its length.
    tr_model_info info = {.size = sizeof info};
    ((uint64_t *)model.memory)[1] = 1;
    CHECK(tr_model_describe(model.memory, model.bytes, &info, NULL) == TR_INTERNAL_ERROR);
}
