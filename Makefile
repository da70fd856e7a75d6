# make demo     let an elastic beam swing under its weight, and draw it as out/fem.gif
# make test     run the tests
# make test-gpu check that programs give the CPU's results on a real NVIDIA GPU
# make bench    time simc beside its peers; options go in ARGS, as in: make bench ARGS='--sizes small'
# make libsimc  put libsimc.so and simc.h, for C hosts that compile at run time, in out/libsimc
# make dist     pack the command and libsimc as an archive, and the Python package as a wheel, in dist/
# make gallery  remake the pictures of the examples
#
# Each installs what it lacks on Debian and Ubuntu. Rust is the only prerequisite.

.PHONY: demo test test-gpu bench libsimc dist gallery release toolchain mpi

SIMC := $(or $(CARGO_TARGET_DIR),target)/release/simc
PYTHON := target/venv/bin/python

# On x86-64 Linux, LLVM is opened at run time. Elsewhere it is linked.
LLVM := $(if $(filter Linux-x86_64,$(shell uname -s)-$(shell uname -m)),libllvm19,llvm-19-dev)

# The bindings of MPI are made from its headers.
LIBCLANG := libclang1-19 libclang-common-19-dev

# Where it is linked, the bindings would take a newer default LLVM in place of version 19.
ifeq ($(shell test "$$(llvm-config --version 2>/dev/null | cut -d. -f1)" -gt 19 2>/dev/null && echo newer),newer)
export LLVM_SYS_191_PREFIX ?= /usr/lib/llvm-19
endif

demo: release
	@mkdir -p out
	$(SIMC) run lang-examples/fem --out out/fem.gif
	@echo "The animation is out/fem.gif. To see it live: $(SIMC) run lang-examples/fem --view"

test: toolchain mpi
	@scripts/install-python meshio
	@scripts/install-python nvidia-cuda-nvcc-cu12
	@scripts/install-browser
	@scripts/install-system cmake pkg-config qemu-user valgrind
	cargo test --locked --workspace --features simc/mpi --no-fail-fast
	scripts/test-python

# The first run says what is missing, where there is no GPU that simc can use.
test-gpu: toolchain
	cargo run --locked -p simc -- run lang-examples/springs --target cuda --steps 1
	SIMC_TEST_GPU=real cargo test --locked -p simc --test programs --test generated --no-fail-fast gpu_agrees

# A binary that ARGS names with --simc is used as it is.
OWN_BINARY := $(if $(filter --simc --simc=%,$(ARGS)),,yes)
bench: $(if $(OWN_BINARY),release)
	@scripts/install-system g++ time $(if $(filter eigen,$(ARGS))$(SIMC_MESHES),libeigen3-dev)
	@scripts/install-python numpy taichi $(if $(filter warp,$(ARGS)),warp-lang)
	$(PYTHON) benches/compare.py --simc $(SIMC) $(ARGS)
ifneq ($(and $(shell command -v mpicc),$(shell command -v mpirun)),)
ifdef OWN_BINARY
	@scripts/install-system $(LIBCLANG)
	cargo build --locked --release -p simc --features mpi --bin simc --example traffic
endif
	$(PYTHON) benches/distributed.py --simc $(SIMC) $(ARGS)
endif

libsimc: toolchain
	cargo build --locked --release -p simc-shared
	install -D $(dir $(SIMC))libsimc_shared.so out/libsimc/libsimc.so
	install -m 644 runtime/capi/include/simc.h out/libsimc

dist: toolchain
	@scripts/install-python maturin
	cargo build --locked --release -p simc -p simc-shared
	$(PYTHON) scripts/third_party.py > LICENSE-THIRD-PARTY
	scripts/dist
	$(dir $(PYTHON))maturin build --locked --release --out dist

gallery: release
	$(SIMC) run lang-examples/net --size 400x360 --out lang-examples/net/net.gif
	for name in fem jelly; do \
	  $(SIMC) run lang-examples/$$name --size 480x360 --out lang-examples/$$name/$$name.gif || exit; done
	for name in barrier-contact cloth energy-fem fem-statics gray-scott hex-fem laplace life mpm shells sph springs; do \
	  $(SIMC) run lang-examples/$$name --size 360x270 --out lang-examples/$$name/$$name.png || exit; done
	$(SIMC) run lang-examples/soft-bodies --steps 85 --size 360x270 --out lang-examples/soft-bodies/soft-bodies.png

release: toolchain
	cargo build --locked --release -p simc

toolchain:
	@command -v cargo >/dev/null || { echo "simc needs Rust: see https://rustup.rs" >&2; exit 1; }
	@scripts/install-system $(LLVM) g++

mpi:
	@scripts/install-system libopenmpi-dev openmpi-bin $(LIBCLANG)
