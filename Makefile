# The usual commands. CMake does the building; each target first installs what it lacks.
BUILD ?= build
CMAKE_FLAGS ?=
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)

define compile
cmake -S . -B $(BUILD) -DCMAKE_RULE_MESSAGES=OFF $(1) $(CMAKE_FLAGS)
cmake --build $(BUILD) -j $(JOBS) -- --no-print-directory
endef

.PHONY: all demo test bench paper amalgamation install package clean

all:
	@tools/need build
	$(call compile)

demo: all
	@tools/need python3 genomes
	python3 tools/demo.py $(BUILD)/runlap

test:
	@tools/need build test python
	$(call compile,-DRUNLAP_TESTS=ON)
	cd $(BUILD) && ctest -j $(JOBS) --output-on-failure $(CTEST_FLAGS)

bench paper:
	@tools/need build test python bench
	$(call compile,-DRUNLAP_TESTS=ON)
	python3 -B bench/$(if $(filter bench,$@),speed,paper).py --build $(BUILD) $(BENCH_FLAGS)

amalgamation:
	python3 tools/amalgamate.py $(BUILD)/amalgamation

install: all
	cmake --install $(BUILD)

package: all
	@tools/need dpkg-dev file
	cd $(BUILD) && cpack

clean:
	rm -rf $(BUILD)
