// The C library's sqrt and fmod set errno. Those in a raw Rust archive, which would replace them, do not.
#include <errno.h>

#include "check.h"

int main(void) {
    example runs = new_example(1);
    CHECK(describe(finish(new_fit(&runs, NULL))).inputs == INPUTS);
    volatile double minus_one = -1, zero = 0;
    errno = 0;
    CHECK(isnan(sqrt(minus_one)) && errno == EDOM);
    errno = 0;
    CHECK(isnan(fmod(minus_one, zero)) && errno == EDOM);
}
