# make && mpirun -n 3 ./beam

SIMC ?= simc
MPICC ?= mpicc
CFLAGS ?= -std=c99 -O2 -Wall -Wextra -pedantic

beam: beam.c lib/fem.pc
	$(MPICC) $(CFLAGS) beam.c $$(pkg-config --cflags --libs lib/fem.pc) -Wl,-rpath,'$$ORIGIN/lib' -o $@

lib/fem.pc: ../../../lang-examples/fem/fem.sim
	$(SIMC) build $< --mpi -o lib
