"""Reads the arrays, the answers and the MUMs from the index in shards, and joins the shards."""

STREAM_MB, SHARD_MINUTES = whole_number("stream_mb", 1), whole_number("shard_minutes", 1)

GATHERED = "|".join(["sa", "da", "lcp", *ANSWER_SUFFIXES, "mums"])
GATHERED_SUFFIXES = "|".join([*ANSWER_SUFFIXES.values(), "mums"])

shard_threads = threads_for(lambda input: size_mb(*input), "shard_threads")


def shard_mb(derives):
    """The index with a tenth to spare, and the --memory that a shard is given beside it. Patterns are streamed.
    A job that `derives` the whole tables from a compact index takes 36 bytes for a run, which has 0.75 at least."""
    return memory(lambda input: (50 if COMPACT and derives else 1.1) * size_mb(input.source) + STREAM_MB)


def shards_of(wildcards):
    return [f"{OUT}/shards/{wildcards.name}.{DIGESTS[wildcards.name]}.{shard}" for shard in range(SHARDS)]


rule array_shard:
    input: source=INDEX, stamp=f"{OUT}/settings/{{array}}.{{digest}}"
    output: temp(f"{OUT}/shards/{{array,sa|da|lcp}}.{{digest}}.{{shard}}")
    threads: shard_threads
    retries: RETRIES
    resources:
        mem_mb=lambda wildcards, input, attempt: shard_mb(wildcards.array == "lcp")(wildcards, input, attempt),
        runtime=SHARD_MINUTES,
    shell:
        "{RUNLAP:q} {wildcards.array} -t {threads} --memory {STREAM_MB}M"
        " --format {config[format]} --shard {wildcards.shard}/{SHARDS} -o {output:q} {input.source:q}"


rule pattern_shard:
    input:
        source=INDEX,
        patterns=lambda wildcards: declared(queries_of(wildcards.command)[-1:] + other_files_of(wildcards.command)),
        stamp=f"{OUT}/settings/{{command}}.{{digest}}",
    output: temp(f"{OUT}/shards/{{command,count|locate|mem|ms|lift|alleles|align|classify}}.{{digest}}.{{shard}}")
    params:
        flags=lambda wildcards: flags_of(wildcards.command),
        queries=lambda wildcards: queries_of(wildcards.command) + mates_of(wildcards.command),
    threads: threads_for(lambda input: size_mb(input.source, PATTERNS), "shard_threads")
    retries: RETRIES
    resources:
        mem_mb=shard_mb(False),
        runtime=SHARD_MINUTES,
    shell:
        "{RUNLAP:q} {wildcards.command} -t {threads} --memory {STREAM_MB}M {params.flags}"
        " --shard {wildcards.shard}/{SHARDS} -o {output:q} {input.source:q} {params.queries:q}"


rule mum_shard:
    input: source=INDEX, stamp=f"{OUT}/settings/mums.{{digest}}"
    output:
        mums=temp(f"{OUT}/shards/mums.{{digest}}.{{shard}}"),
        **({"lengths": temp(f"{OUT}/shards/mums.{{digest}}.{{shard}}.lengths")} if MUMS == "mums" else {}),
    params:
        flags=lambda wildcards: flags("mums_flags"),
        lengths=lambda wildcards, output: ["--lengths", output.lengths] if MUMS == "mums" else [],
    threads: shard_threads
    retries: RETRIES
    resources:
        mem_mb=shard_mb(True),
        runtime=SHARD_MINUTES,
    shell:
        "{RUNLAP:q} mums -t {threads} --memory {STREAM_MB}M {params.flags} --format {MUMS}"
        " --shard {wildcards.shard}/{SHARDS} {params.lengths:q} -o {output.mums:q} {input.source:q}"


# Every shard writes the same lengths.
rule genome_lengths:
    input: lengths=f"{OUT}/shards/mums.{DIGESTS['mums']}.0.lengths", stamp=stamp("mums")
    output: f"{OUT}/mums.lengths"
    shell: "cp {input.lengths:q} {output:q}.part && mv {output:q}.part {output:q}"


# Only the configured format is offered, so that its shards never take another format's name.
rule gather:
    input: shards=shards_of, stamp=lambda wildcards: stamp(wildcards.name)
    output: f"{OUT}/{{name,{GATHERED}}}.{{suffix,{config['format']}|{GATHERED_SUFFIXES}}}"
    threads: 1
    retries: RETRIES
    resources:
        mem_mb=fixed_memory("gather_mb"),
        runtime=SHARD_MINUTES,
    shell: "cat {input.shards:q} > {output:q}.part && mv {output:q}.part {output:q}"
