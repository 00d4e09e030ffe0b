#include <stdint.h>

double firmware_mean_of_square(uint64_t *memory);

// Rust's precompiled code names this, though nothing here unwinds.
void rust_eh_personality(void) {}

int main(void) {
    static uint64_t memory[1 << 20];
    double mean = firmware_mean_of_square(memory);
    return mean > 3.9 && mean < 4.1 ? 0 : 1;
}
