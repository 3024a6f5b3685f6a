# Everything that is built goes to out/, target/ and inst/java/.
MVN := mvn --batch-mode --no-transfer-progress
JAR := inst/java/smoothcox.jar
export R_LIBS := $(CURDIR)/out/lib$(if $(R_LIBS),:$(R_LIBS))

# The vignettes and tests read data that belong to others from these files, if they exist.
DATA ?= $(abspath ../shared/data)
export SMOOTHCOX_GASTRIC_CSV ?= $(wildcard $(DATA)/gastric.csv)
export SMOOTHCOX_WHAS_CSV ?= $(wildcard $(DATA)/whas500.csv)
export SMOOTHCOX_DOVE_CSV ?= $(wildcard $(DATA)/dove.csv)

.PHONY: demo test test-java test-r test-current install jar lint release check format docs studies bench jmh clean setup-demo setup-test
.NOTPARALLEL:

demo: setup-demo install
	Rscript inst/examples/pbc.R out/demo

test: setup-test test-java test-r

test-java:
	$(MVN) test

# FILTER=bands runs only the files whose names match.
test-r: install
	NOT_CRAN=true Rscript .ci/testthat.R $(FILTER)

# The same on a current R from conda-forge. SMOOTHCOX_CURRENT=folder uses an existing environment.
test-current: jar
	bash .ci/test-current $(if $(FILTER),'$(FILTER)')

install: jar
	@mkdir -p out/lib
	R CMD INSTALL --no-docs --library=out/lib . >out/install.log 2>&1 || (cat out/install.log; exit 1)

# configure builds the jar only if it is missing or out of date.
jar:
	@./configure

lint: setup-test install
	$(MVN) --quiet spotless:check
	$(MVN) --quiet -Ptypecheck compile
	Rscript .ci/lint.R

release: setup-test jar
	bash .ci/release

check: release
	bash .ci/check

format:
	$(MVN) --quiet spotless:apply

docs:
	Rscript -e 'roxygen2::roxygenise()'

# STUDY=quantile runs one study.
studies: setup-test install
	Rscript studies/run.R $(STUDY)

# BENCH=gap runs one benchmark.
bench: setup-test install
	Rscript benchmarks/run.R $(BENCH)

jmh: setup-demo jar
	$(MVN) --quiet --file benchmarks/jmh/pom.xml -DoutputDirectory=$(CURDIR)/out/jmh \
	  org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies
	javac -cp '$(JAR):out/jmh/*' -processor org.openjdk.jmh.generators.BenchmarkProcessor \
	  -d out/jmh/classes benchmarks/jmh/smoothcox/benchmarks/*.java
	java -cp '$(JAR):out/jmh/*:out/jmh/classes' org.openjdk.jmh.Main -rf csv \
	  -rff benchmarks/results/jmh.csv

setup-demo setup-test: setup-%:
	@bash .ci/setup $*

clean:
	rm -rf out target inst/java
