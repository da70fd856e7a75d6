# make demo     let an elastic beam swing under its weight, and draw it as out/fem.gif
# make test     run the tests
# make test-gpu check that programs give the CPU's results on a real NVIDIA GPU
# make bench    time simc beside its peers; options go in ARGS, as in: make bench ARGS='--sizes small'
# make gallery  remake the pictures of the examples
#
# Each installs what it lacks on Debian and Ubuntu. Rust is the only prerequisite.

.PHONY: demo test test-gpu bench gallery release toolchain

SIMC := $(or $(CARGO_TARGET_DIR),target)/release/simc
PYTHON := target/venv/bin/python

# The LLVM bindings would take a newer default LLVM in place of version 19.
ifeq ($(shell test "$$(llvm-config --version 2>/dev/null | cut -d. -f1)" -gt 19 2>/dev/null && echo newer),newer)
export LLVM_SYS_191_PREFIX ?= /usr/lib/llvm-19
endif

demo: release
	@mkdir -p out
	$(SIMC) run lang-examples/fem --out out/fem.gif
	@echo "The animation is out/fem.gif. To see it live: $(SIMC) run lang-examples/fem --view"

test: toolchain
	@scripts/install-python meshio
	@scripts/install-python nvidia-cuda-nvcc-cu12
	@scripts/install-browser
	cargo test --locked --workspace --no-fail-fast

# The first run says what is missing, where there is no GPU that simc can use.
test-gpu: toolchain
	cargo run --locked -p simc -- run lang-examples/springs --target cuda --steps 1
	SIMC_TEST_GPU=real cargo test --locked -p simc --test programs --test generated --no-fail-fast gpu_agrees

# A binary that ARGS names with --simc is used as it is.
bench: $(if $(filter --simc --simc=%,$(ARGS)),,release)
	@scripts/install-system g++ time $(if $(filter eigen,$(ARGS)),libeigen3-dev)
	@scripts/install-python numpy taichi $(if $(filter warp,$(ARGS)),warp-lang)
	$(PYTHON) benches/compare.py --simc $(SIMC) $(ARGS)

gallery: release
	$(SIMC) run lang-examples/net --size 400x360 --out lang-examples/net/net.gif
	for name in fem jelly; do \
	  $(SIMC) run lang-examples/$$name --size 480x360 --out lang-examples/$$name/$$name.gif || exit; done
	for name in fem-statics hex-fem laplace shells springs; do \
	  $(SIMC) run lang-examples/$$name --size 360x270 --out lang-examples/$$name/$$name.png || exit; done

release: toolchain
	cargo build --locked --release -p simc

toolchain:
	@command -v cargo >/dev/null || { echo "simc needs Rust: see https://rustup.rs" >&2; exit 1; }
	@scripts/install-system llvm-19-dev g++
