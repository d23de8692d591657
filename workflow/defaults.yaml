# Override any of these with --configfile or --config.
inputs: []               # sequence files, or one BWT file or index
patterns: ""             # a pattern file, or none
mates: ""                # for align and classify: the file with the mates of those reads
regions: ""              # a BED file that lift and alleles take in place of the patterns
outdir: runlap-out
runlap: runlap           # the tool

compact: false           # the compact form of the index, which is built in far less memory
build_shards: 1          # above 1, the build runs in stages, with so many jobs side by side
arrays: [sa, da, lcp]    # or [] for the index alone
format: u40              # text, u32, u40, u64 or npy
answers: [count, locate] # or mem, ms, lift, alleles, align and classify too
mums: ""                 # their format, mums or bed, if multi-MUMs are wanted
shards: 16               # of each array and answer, and of the MUMs
build_flags: ""          # such as --both-strands
search_flags: ""         # for count and locate, such as --mismatches 2
count_flags: ""          # such as --by file
locate_flags: ""         # such as --max-hits 100
mem_flags: ""            # such as -l31 -p5
ms_flags: ""             # such as --lines
lift_flags: ""           # such as --copies
alleles_flags: ""        # such as --by genome
align_flags: ""          # such as --reference GRCh38 --format bam
classify_flags: ""       # such as --labels taxa.tsv
mums_flags: ""           # such as -l50 -k10 --by record

# A job's threads and memory follow from the sizes of its inputs: docs/cluster.md.
retries: 3               # of a job that fails, each with twice the memory
memory_factor: 1         # multiplies every estimate of memory
max_mb: ""               # the most that a job may ask for, such as the largest node's memory
overhead_mb: 500         # in each job, for the tool and the copy of Snakemake that runs it
build_threads: 16        # at most, in each job of the build
build_mb: ""             # for a build in one job, in place of the estimate
build_minutes: 240
shard_threads: 4         # at most
stream_mb: 256           # each shard's --memory; up to four times the index can make it faster
gather_mb: 1000          # for Snakemake, and for file pages that wait for the disk
shard_minutes: 120
