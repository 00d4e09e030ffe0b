# make run       builds the archive, and runs the C examples
# make run-cpp   the same for the C++ example

CFLAGS ?= -O2 -g
CXXFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wpedantic -Werror

OUT := ../build/examples
ARCHIVE := ../build/libtensor_recovery.a
LIBS := $(ARCHIVE) -lpthread -ldl -lm
HEADERS := $(wildcard *.h ../include/*)

.PHONY: all run run-cpp FORCE

all: $(OUT)/ring $(OUT)/photonic

run: $(OUT)/ring $(OUT)/photonic
	@$(OUT)/ring ../examples/ring57
	@echo
	@$(OUT)/photonic

$(OUT)/ring: table.c
$(OUT)/photonic: filter.c

$(OUT)/ring $(OUT)/photonic: $(OUT)/%: %.c common.c $(HEADERS) $(ARCHIVE)
	@mkdir -p $(OUT)
	$(CC) -std=c11 $(WARNINGS) $(CFLAGS) -I../include $(filter %.c,$^) $(LIBS) $(LDFLAGS) -o $@

$(ARCHIVE): FORCE
	@$(MAKE) --no-print-directory -C .. lib
