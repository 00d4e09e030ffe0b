# shellcheck shell=bash disable=SC2034
# Shared by the steps: a scratch directory outside the checkout, and the compilers' warnings.

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
target=${CARGO_TARGET_DIR:-$PWD/target}
strict=(-O1 -g -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror)

fail() {
    echo "error: $*" >&2
    exit 1
}
