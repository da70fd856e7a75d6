# make && ./beam

SIMC ?= simc
CFLAGS ?= -std=c99 -O2 -Wall -Wextra -pedantic

beam: beam.c lib/fem.pc
	$(CC) $(CFLAGS) beam.c $$(pkg-config --cflags --libs lib/fem.pc) -Wl,-rpath,'$$ORIGIN/lib' -o $@

lib/fem.pc: ../../../lang-examples/fem/fem.sim
	$(SIMC) build $< -o lib
