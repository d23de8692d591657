"""Builds the index: in one job, or in the stages plan, parse, join, runs and index."""


def piece(name):
    return f"{OUT}/shards/build.{DIGESTS['build']}.{name}"


def pieces(stage):
    return [piece(f"{stage}.{shard}") for shard in range(BUILD_SHARDS)]


def given_inputs(wildcards):
    if not INPUTS and not USER_LIST:
        raise WorkflowError("there are no inputs; name them, as in --config 'inputs=[a.fa,b.fa.gz]'")
    return declared(INPUTS)


# Thousands of paths would overflow a command line, so they go in a list, unless the user has one already.
BY_LIST = not USER_LIST and all(map(runlap_files.fits_a_list, INPUTS))
OPERANDS = ["--list", piece("inputs")] if BY_LIST else ["--", *INPUTS]

# Left to itself, --memory is sized by the machine and the index, and not by what the job declares.
# A job of the build gets a quarter of its memory for that, as most of it goes to the tables being built.
LIMITS = " -t {threads} --memory $((({resources.mem_mb} + 3) / 4))M"
# Left to itself, a build that is short of memory turns compact. Here it is to fail, and be retried with more.
FORM_IS_OPEN = not (COMPACT or OLD_INDEX or SOURCE_KIND == "index" or runlap_files.flag_value(BUILD_FLAGS, "--with"))
FLAGS = BUILD_FLAGS + " --with all" * FORM_IS_OPEN
BUILD_MINUTES = whole_number("build_minutes", 1)
SYMBOLS_PER_THREAD = 8  # in millions; fewer are parsed in a moment


# printf is part of the shell, and Snakemake passes a long command in a file.
rule input_list:
    input: sources=given_inputs, stamps=[stamp("index"), stamp("build")]
    output: temp(piece("inputs"))
    shell: "printf '%s\\n' {INPUTS:q} > {output:q}"


if BUILD_SHARDS == 1:

    rule build:
        input: paths=piece("inputs"), stamp=stamp("index")
        output: INDEX
        threads: threads_for(lambda input: single_build_mb(False) / 20 / SYMBOLS_PER_THREAD, "build_threads")
        retries: RETRIES
        resources:
            mem_mb=fixed_memory("build_mb") if config["build_mb"] else memory(lambda input: single_build_mb(COMPACT)),
            runtime=BUILD_MINUTES,
        shell: "{RUNLAP:q} build" + LIMITS + " {FLAGS} -o {output:q} {OPERANDS:q}"

else:

    rule plan:
        input: piece("inputs")
        output: temp(piece("plan"))
        threads: 1
        retries: RETRIES
        resources:
            mem_mb=memory(lambda input: 10 * size_mb(*input)),
            runtime=BUILD_MINUTES,
        shell: "{RUNLAP:q} stage plan" + LIMITS + " --shards {BUILD_SHARDS} {FLAGS} -o {output:q} {OPERANDS:q}"

    rule parse:
        input: piece("plan")
        output: temp(piece("parse.{shard}"))
        threads: threads_for(lambda input: symbols_m() / BUILD_SHARDS / SYMBOLS_PER_THREAD, "build_threads")
        retries: RETRIES
        resources:
            mem_mb=memory(lambda input: parse_mb(symbols_m() / BUILD_SHARDS)),
            runtime=BUILD_MINUTES,
        shell: "{RUNLAP:q} stage parse" + LIMITS + " --shard {wildcards.shard}/{BUILD_SHARDS} -o {output:q} {input:q}"

    rule join:
        input: piece("plan"), pieces("parse")
        output: temp(piece("join"))
        threads: threads_for(lambda input: size_mb(*input), "build_threads")
        retries: RETRIES
        resources:
            mem_mb=memory(lambda input: join_mb(size_mb(*input))),
            runtime=BUILD_MINUTES,
        shell: "{RUNLAP:q} stage join" + LIMITS + " -o {output:q} {input:q}"

    rule runs:
        input: piece("plan"), piece("join")
        output: temp(piece("runs.{shard}"))
        threads: threads_for(lambda input: size_mb(*input) / BUILD_SHARDS, "build_threads")
        retries: RETRIES
        resources:
            mem_mb=memory(lambda input: runs_mb(size_mb(*input))),
            runtime=BUILD_MINUTES,
        shell: "{RUNLAP:q} stage runs" + LIMITS + " --shard {wildcards.shard}/{BUILD_SHARDS} -o {output:q} {input:q}"

    rule index:
        input: plan=piece("plan"), join=piece("join"), runs=pieces("runs"), stamp=stamp("index")
        output: INDEX
        threads: threads_for(lambda input: size_mb(*input.runs), "build_threads")
        retries: RETRIES
        resources:
            mem_mb=memory(lambda input: from_runs_mb(size_mb(*input.runs), COMPACT)),
            runtime=BUILD_MINUTES,
        shell: "{RUNLAP:q} stage index" + LIMITS + " -o {output:q} {input.plan:q} {input.join:q} {input.runs:q}"
