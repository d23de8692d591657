# Override any of these with --configfile or --config.
inputs: []               # sequence files, or one BWT file
patterns: ""             # a pattern file, or none
outdir: runlap-out
runlap: runlap           # the tool

arrays: [sa, da, lcp]
format: u40              # text, u32, u40, u64 or npy
answers: [count, locate] # or mem and ms too
mums: ""                 # their format, mums or bed, if multi-MUMs are wanted
shards: 16
build_flags: ""          # such as --both-strands
search_flags: ""         # for count and locate, such as --mismatches 2
count_flags: ""          # such as --by file
locate_flags: ""         # such as --max-hits 100
mem_flags: ""            # such as -l31 -p5
ms_flags: ""             # such as --lines
mums_flags: ""           # such as -l50 -k10 --by record

# docs/cluster.md has estimates for these.
build_threads: 16
build_mb: 8000
build_minutes: 240
shard_threads: 4
stream_mb: 256           # each shard's --memory; up to four times the index can make it faster
overhead_mb: 500         # in each shard, for the tool and the copies of Snakemake that run it
gather_mb: 1000          # for those copies, and for file pages that wait for the disk
shard_minutes: 120
