# make           the sealed archive and the shared library, in build/
# make install   those, the headers, the tool, and the pkg-config and CMake files, under PREFIX
# make dist      the same as a tarball in dist/, for machines without Rust
# make header    include/tensor_recovery.h, from src/ffi

PREFIX ?= /usr/local
# One level below PREFIX, since the installed files find each other by relative paths.
LIBSUBDIR ?= lib
CARGO ?= cargo
CARGO_TARGET_DIR ?= $(CURDIR)/target
export CARGO CARGO_TARGET_DIR

VERSION := $(shell sed -n 's/^\#define TR_VERSION "\(.*\)"/\1/p' include/tensor_recovery.h)
DIST := tensor_recovery-$(VERSION)-$(shell uname -m)-linux

# Position-independent, so it also links into a plug-in or a MEX file. Link it with ARCHIVE_LIBS.
ARCHIVE := build/libtensor_recovery.a
ARCHIVE_LIBS := -lpthread -ldl -lm

.PHONY: lib tool header install dist clean FORCE

lib: $(ARCHIVE)

# Only cargo knows whether the sources changed.
$(ARCHIVE): FORCE
	@capi/build-libs.sh build

tool:
	$(CARGO) build --release --locked -p tensor-recovery-cli

header:
	out=$$($(CARGO) check -p tensor_recovery --features header --message-format json-render-diagnostics \
	    | sed -n 's/.*"out_dir":"\([^"]*\/tensor_recovery-[0-9a-f]*\/out\)".*/\1/p') \
	    && cp "$$out/tensor_recovery.h" include/

# Each takes the path of examples/ring57, fits its runs by default, and prints CSV predictions for its
# test rows at 17 digits, so that other hosts can be compared with C and C++.
RING_PREDICTORS := build/ring_predict_c build/ring_predict_cpp
TEST_FLAGS := -O1 -Wall -Wextra -Wpedantic -Werror -Iinclude -Ic_examples

build/ring_predict_c: tests/c/ring_predict.c c_examples/common.c build/table.o $(ARCHIVE)
	$(CC) -std=c11 $(TEST_FLAGS) $^ $(ARCHIVE_LIBS) -o $@

build/ring_predict_cpp: tests/c/ring_predict.cpp build/table.o $(ARCHIVE) include/tensor_recovery.hpp
	$(CXX) -std=c++17 $(TEST_FLAGS) $(filter-out %.hpp,$^) $(ARCHIVE_LIBS) -o $@

build/table.o: c_examples/table.c c_examples/table.h include/tensor_recovery.h
	@mkdir -p build
	$(CC) -std=c11 $(TEST_FLAGS) -c $< -o $@

root = $(DESTDIR)$(PREFIX)
libdir = $(root)/$(LIBSUBDIR)
configure = sed 's/@VERSION@/$(VERSION)/; s/@LIBSUBDIR@/$(LIBSUBDIR)/; s/@LIBS@/$(ARCHIVE_LIBS)/'

install: lib tool
	install -d "$(root)/bin" "$(root)/include" "$(root)/share/doc/tensor_recovery" \
	    "$(libdir)/pkgconfig" "$(libdir)/cmake/tensor_recovery"
	install -m 755 "$(CARGO_TARGET_DIR)/release/tensor-recovery" "$(root)/bin"
	install -m 644 include/tensor_recovery.h include/tensor_recovery.hpp "$(root)/include"
	install -m 644 $(ARCHIVE) build/libtensor_recovery.so.1 "$(libdir)"
	ln -sf libtensor_recovery.so.1 "$(libdir)/libtensor_recovery.so"
	$(configure) capi/tensor_recovery.pc.in > build/tensor_recovery.pc
	$(configure) capi/cmake/config-version.cmake.in > build/tensor_recovery-config-version.cmake
	install -m 644 build/tensor_recovery.pc "$(libdir)/pkgconfig"
	install -m 644 capi/cmake/tensor_recovery-*.cmake build/tensor_recovery-config-version.cmake \
	    "$(libdir)/cmake/tensor_recovery"
	install -m 644 README.md LICENSE-* docs/*.md "$(root)/share/doc/tensor_recovery"

dist:
	rm -rf dist/$(DIST)
	$(MAKE) install DESTDIR= PREFIX=dist/$(DIST) LIBSUBDIR=lib
	tar -C dist --owner=0 --group=0 -czf dist/$(DIST).tar.gz $(DIST)
	rm -rf dist/$(DIST)

clean:
	rm -rf build dist

-include matlab/targets.mk
