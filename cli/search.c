/* count, locate, mem and ms. */
#include "cli.h"

/* `lacking` says what the command needs, if it has no patterns. */
static bool take_query(call *c, runlap_query *query, const char *lacking) {
    uint64_t mismatches = 0;
    int by = 0;
    *query = RUNLAP_INIT(runlap_query);
    query->patterns = c->patterns;
    query->pattern_count = c->pattern_count;
    query->paths = c->operands + 1;
    query->path_count = c->operand_count - 1;
    query->cram_reference = given(c, "--cram-reference");
    query->forward_only = given(c, "--forward-only") != NULL;
    query->as_lines = given(c, "--lines") != NULL;
    query->skip_n = given(c, "--skip-n") != NULL;
    query->degenerate = given(c, "--degenerate") != NULL;
    if (!query->path_count && !query->pattern_count)
        return BAD_USAGE(c, "it needs %s", lacking);
    if (!number_option(c, "--max-hits", 1, RUNLAP_MAX_N, &query->max_hits))
        return false;
    if (!number_option(c, "--mismatches", 0, RUNLAP_MAX_MISMATCHES, &mismatches))
        return false;
    if (!number_option(c, "--edits", 0, RUNLAP_MAX_EDITS, &query->edits))
        return false;
    if (!number_option(c, "--exact-end", 0, RUNLAP_MAX_N, &query->exact_end))
        return false;
    if (!choice_option(c, "--by", "record|file|genome", RUNLAP_BY_RECORD, &by))
        return false;
    query->mismatches = (uint32_t)mismatches;
    query->by = (uint32_t)by;
    return shard_option(c, &query->shard, &query->shards);
}

typedef runlap_status answer_writer(const runlap_search *, const runlap_query *, runlap_output *,
                                    const runlap_options *, runlap_error *);

static bool answer(call *c, answer_writer *write, const char *lacking) {
    runlap_query query;
    bool ok = take_query(c, &query, lacking) && open_source(c, c->operand_count) && start_search(c);
    return ok && check(c, write(c->search, &query, c->outputs[0], &c->options, &c->error));
}

#define PATTERNS_NEEDED "a PATTERNS file or -p PATTERN"
#define READS_NEEDED "a READS file or --pattern READ"

static bool run_count(call *c) {
    return answer(c, runlap_search_write_counts, PATTERNS_NEEDED);
}

static bool run_locate(call *c) {
    if (given(c, "--output") &&
        !check_suffix(c, given(c, "--output"), ".sam .paf .vcf .gff .gff3 .gtf"))
        return false;
    return answer(c, runlap_search_write_hits, PATTERNS_NEEDED);
}

static bool run_ms(call *c) {
    return answer(c, runlap_search_write_matching_statistics, READS_NEEDED);
}

static void warn_unused(const call *c, const char *message) {
    if (c->options.warning)
        c->options.warning(c->options.user, message);
}

static bool take_mem_options(call *c, runlap_mem_options *mems) {
    const char *hits = given(c, "--positions");
    *mems = RUNLAP_INIT(runlap_mem_options);
    mems->coverage = given(c, "--cov") != NULL;
    if (hits && (*hits | 0x20) >= 'a' && (*hits | 0x20) <= 'z')
        return BAD_USAGE(c, "-p is the number of hits to list; to match '%s', use --pattern", hits);
    if (!number_option(c, "--positions", 0, RUNLAP_MAX_N, &mems->hits))
        return false;
    if (!number_option(c, "--min-count", 1, RUNLAP_MAX_N, &mems->least_count))
        return false;
    if (!length_option(c, "--min-length", 1, &mems->least_length))
        return false;
    if (!length_option(c, "--gap", 0, &mems->least_gap))
        return false;
    /* ropebwt3 takes these together, and its scripts should keep their output. */
    if (mems->least_gap && mems->coverage) {
        warn_unused(c, "--cov is ignored, as --gap is given; run once for each");
        mems->coverage = 0;
    }
    if (mems->hits && (mems->least_gap || mems->coverage)) {
        warn_unused(c, "-p is ignored, as --gap and --cov write no matches; run once for each");
        mems->hits = 0;
    }
    return true;
}

static bool run_mem(call *c) {
    runlap_query query;
    runlap_mem_options mems;
    bool ok = take_mem_options(c, &mems) && take_query(c, &query, READS_NEEDED) &&
              open_source(c, c->operand_count) && start_search(c);
    return ok && check(c, runlap_search_write_mems(c->search, &query, &mems, c->outputs[0],
                                                   &c->options, &c->error));
}

#define QUERY_OPTIONS                                                                              \
    OPTION("--lines", "the file has one a line, even if it starts with > or @"), SKIP_N_OPTION,    \
        CRAM_OPTION, SHARD_OPTION
#define SEARCH_OPTIONS                                                                             \
    OPTION("-p, --pattern TEXT", "search for TEXT; may be repeated"), QUERY_OPTIONS,               \
        OPTION("--forward-only", "do not search the reverse strand"),                              \
        OPTION("--mismatches K", "allow up to K substitutions in a hit"),                          \
        OPTION("--edits K", "allow up to K substitutions, insertions and deletions"),              \
        OPTION("--exact-end N", "allow no difference in a pattern's last N letters"),              \
        OPTION("--degenerate", "IUPAC codes in a pattern, N too, stand for their bases")
#define MATCH_OPTIONS                                                                              \
    OPTION("--pattern TEXT", "match TEXT as a read; may be repeated"), QUERY_OPTIONS

const command_info count_command = {
    .name = "count",
    .operands = "SOURCE PATTERNS...",
    .summary = "Count each pattern's occurrences, on both strands for DNA",
    .examples = "  runlap count genomes.runlap reads.fq.gz\n"
                "  runlap count --forward-only -p GATTACA genomes.runlap\n"
                "  runlap count --by file --degenerate -p GTGYCAGCMGCCGCGGTAA genomes.runlap\n",
    .options = {SEARCH_OPTIONS, OPTION("--by NAME", "record, file or genome (a count for each)")},
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run_count,
};

const command_info locate_command = {
    .name = "locate",
    .operands = "SOURCE PATTERNS...",
    .summary = "Write each pattern's occurrences as BED6",
    .examples = "  runlap locate genomes.runlap primers.fa\n"
                "  runlap locate --max-hits 100 -p GATTACA genomes.runlap\n"
                "  runlap locate --mismatches 3 genomes.runlap guides.fa\n",
    .options = {SEARCH_OPTIONS, OPTION("--max-hits N", "write at most N hits for a pattern")},
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run_locate,
};

const command_info mem_command = {
    .name = "mem",
    .operands = "SOURCE READS...",
    .summary = "Write each read's super-maximal exact matches: read, start, end, count",
    .examples = "  runlap mem -l31 genomes.runlap reads.fq.gz\n"
                "  runlap mem -l31 -p10 genomes.runlap reads.fq.gz\n"
                "  runlap mem -l51 --gap=1k genomes.runlap assembly.fa\n",
    .options = {MATCH_OPTIONS,
                OPTION("-l, --min-length N", "only matches of at least N letters (default: 19)"),
                OPTION("-c, --min-count N", "a match must occur at least N times (default: 1)"),
                OPTION("-p, --positions N",
                       "list up to N hits of each match, as record:strand:start"),
                OPTION("--gap N", "instead, write stretches of N or more that no match covers"),
                OPTION("--cov", "instead, write how much of each read is covered")},
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run_mem,
};

const command_info ms_command = {
    .name = "ms",
    .operands = "SOURCE READS...",
    .summary = "Write matching statistics: the longest match from each letter of each read",
    .examples = "  runlap ms genomes.runlap reads.fq.gz\n"
                "  runlap ms --pattern GATTACA genomes.runlap\n",
    .options = {MATCH_OPTIONS},
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run_ms,
};
