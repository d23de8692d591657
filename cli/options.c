/* The options: their table, their parsing, their values and their help. */
#include "cli.h"

#include <errno.h>
#include <stdlib.h>

static const struct {
    char letter; /* 0 if it has no short form */
    const char *name;
    const char *value; /* what the help calls its value; NULL for a flag */
    const char *help;
} options[OPTION_COUNT] = {
    [OPT_OUTPUT] = {.letter = 'o',
                    .name = "output",
                    .value = "FILE",
                    .help = "write here; the file appears only when it is whole"},
    [OPT_APPEND] = {.name = "append",
                    .value = "INDEX",
                    .help = "add the inputs to those of INDEX, which -o may name too"},
    [OPT_SHARDS] = {.name = "shards", .value = "N", .help = "plan for N jobs at a time"},
    [OPT_LIST] = {.name = "list",
                  .value = "FILE",
                  .help = "read more input paths from FILE, one a line"},
    [OPT_RAW] = {.name = "raw", .help = "each file is one string of bytes"},
    [OPT_GAPS] = {.name = "gaps",
                  .value = "NAME",
                  .help = "n (default), drop or refuse (what becomes of - . _ * ? ~)"},
    [OPT_LOSSLESS] = {.name = "lossless",
                      .help = "keep case, IUPAC codes and U, for invert and extract"},
    [OPT_METHOD] = {.name = "method",
                    .value = "NAME",
                    .help = "auto, direct (a suffix array) or pfp (compressed space)"},
    [OPT_WITH] = {.name = "with",
                  .value = "LIST",
                  .help = "a whole index with these parts, of lf,levels,phi,lcp,all"},
    [OPT_CAP] = {.name = "cap",
                 .value = "C|off",
                 .help = "cap rows at C times the mean length (default: 8)"},
    [OPT_BALANCE] = {.name = "balance",
                     .value = "A|off",
                     .help = "keep fast-forwards below 2A a step (default: 16)"},
    [OPT_JSON] = {.name = "json", .help = "write JSON"},
    [OPT_STRINGS] = {.name = "strings", .help = "list each string's name and length instead"},
    [OPT_TEXT_FORMAT] = {.name = "format", .value = "NAME", .help = "fasta, lines or raw"},
    [OPT_NUMBER_FORMAT] = {.name = "format",
                           .value = "NAME",
                           .help = "text (default), u32, u40, u64 or npy"},
    [OPT_WIDTH] = {.name = "width",
                   .value = "N",
                   .help = "letters on a FASTA line; 0 for no limit"},
    [OPT_BY] = {.name = "by",
                .value = "NAME",
                .help = "number by string (default), record or file"},
    [OPT_RANGE] = {.name = "range", .value = "A:B", .help = "only rows A to B - 1"},
    [OPT_SHARD] = {.name = "shard",
                   .value = "I/N",
                   .help = "only part I, from 0, of N; the parts join to the whole"},
    [OPT_BED] = {.name = "bed",
                 .value = "FILE",
                 .help = "take regions from a BED file, or a CSV table like it"},
    [OPT_REGION_FILE] = {.letter = 'r',
                         .name = "region-file",
                         .value = "FILE",
                         .help = "take regions from FILE, one a line"},
    [OPT_REVERSE] = {.letter = 'i',
                     .name = "reverse-complement",
                     .help = "write each region's reverse complement"},
    [OPT_STRAND] = {.name = "strand",
                    .help = "with --bed, reverse complement the regions on strand -"},
    [OPT_PATTERN] = {.letter = 'p',
                     .name = "pattern",
                     .value = "TEXT",
                     .help = "search for TEXT; may be repeated"},
    [OPT_READ] = {.name = "pattern",
                  .value = "TEXT",
                  .help = "match TEXT as a read; may be repeated"},
    [OPT_LINES] = {.name = "lines",
                   .help = "the file has one a line, even if it starts with > or @"},
    [OPT_FORWARD_ONLY] = {.name = "forward-only", .help = "do not search the reverse strand"},
    [OPT_MAX_HITS] = {.name = "max-hits",
                      .value = "N",
                      .help = "write at most N hits for a pattern"},
    [OPT_MISMATCHES] = {.name = "mismatches",
                        .value = "K",
                        .help = "allow up to K substitutions in a hit"},
    [OPT_DEGENERATE] = {.name = "degenerate",
                        .help = "IUPAC codes in a pattern, N too, stand for their bases"},
    [OPT_COUNT_BY] = {.name = "by", .value = "NAME", .help = "record or file (a count for each)"},
    [OPT_MIN_LENGTH] = {.letter = 'l',
                        .name = "min-length",
                        .value = "N",
                        .help = "only matches of at least N letters (default: 19)"},
    [OPT_MIN_COUNT] = {.letter = 'c',
                       .name = "min-count",
                       .value = "N",
                       .help = "a match must occur at least N times (default: 1)"},
    [OPT_POSITIONS] = {.letter = 'p',
                       .name = "positions",
                       .value = "N",
                       .help = "list up to N hits of each match, as record:strand:start"},
    [OPT_GAP] = {.name = "gap",
                 .value = "N",
                 .help = "instead, write stretches of N or more that no match covers"},
    [OPT_COV] = {.name = "cov", .help = "instead, write how much of each read is covered"},
    [OPT_MUM_LENGTH] = {.letter = 'l',
                        .name = "min-length",
                        .value = "N",
                        .help = "only matches of at least N letters (default: 20)"},
    [OPT_MIN_GENOMES] = {.letter = 'k',
                         .name = "min-genomes",
                         .value = "K",
                         .help = "in K genomes or more; -1 is all but one (default: all)"},
    [OPT_GENOME_BY] = {.name = "by",
                       .value = "NAME",
                       .help = "file (default) or record (what counts as one genome)"},
    [OPT_MUM_FORMAT] = {.name = "format",
                        .value = "NAME",
                        .help = "mums (default, as Mumemto writes) or bed"},
    [OPT_LENGTHS] = {.name = "lengths",
                     .value = "FILE",
                     .help = "write Mumemto's .lengths here (default: beside -o NAME.mums)"},
    [OPT_PLOT] = {.name = "plot", .value = "FILE", .help = "also draw a synteny plot, as SVG"},
    [OPT_TO] = {.name = "to", .value = "FORMAT", .help = "fmd, bre, heads-len or mumemto"},
    [OPT_FROM] = {.name = "from",
                  .value = "FORMAT",
                  .help = "fmd, fmr, bre, ropebwt3, rl_bwt, heads-len or bwt"},
    [OPT_ALPHABET] = {.name = "alphabet",
                      .value = "NAME",
                      .help = "dna (ACGTN, case folded) or bytes"},
    [OPT_BOTH_STRANDS] = {.name = "both-strands",
                          .help = "each record is followed by its reverse complement"},
    [OPT_INPUT_ORDER] = {.name = "input-order",
                         .help = "a BWT file was built without sorting its strings"},
    [OPT_COMPACT] = {.name = "compact",
                     .help = "make a compact index: far smaller, a little slower"},
    [OPT_MEMORY] = {.name = "memory",
                    .value = "SIZE",
                    .help = "memory to use beside the index (default: 4 times it, or 256M)"},
    [OPT_MAP] = {.name = "map", .help = "map the index, so that processes share it"},
    [OPT_THREADS] = {.letter = 't',
                     .name = "threads",
                     .value = "N",
                     .help = "threads (default: the CPUs available)"},
    [OPT_TIMINGS] = {.name = "timings",
                     .help = "report each stage's time and memory on standard error"},
    [OPT_QUIET] = {.letter = 'q', .name = "quiet", .help = "no progress bar and no warnings"},
    [OPT_HELP] = {.letter = 'h', .name = "help", .help = "show this help"},
};

static bool takes(const command_info *command, int which) {
    return (command->options | COMMON_OPTIONS) >> which & 1;
}

const char *option_name(option which) {
    return options[which].name;
}

void print_help(const command_info *command) {
    (void)printf("Usage: runlap %s [OPTIONS] %s\n\n%s.\n\nOptions:\n", command->name,
                 command->operands, command->summary);
    for (int i = 0; i < OPTION_COUNT; i++) {
        char left[48], letter[] = {'-', options[i].letter, ',', 0};
        (void)snprintf(left, sizeof left, "%3s --%s %s", options[i].letter ? letter : "",
                       options[i].name, options[i].value ? options[i].value : "");
        if (takes(command, i))
            (void)printf("  %-25s %s\n", left, options[i].help);
    }
    (void)printf("\nExamples:\n%s", command->examples);
}

/* Returns the option that an argument names, or -1. `*attached` is a value in the same argument, as
 * in --threads=4 or -t4, or NULL. */
static int find_option(const command_info *command, const char *argument, const char **attached) {
    bool is_long = argument[1] == '-';
    size_t length = is_long ? strcspn(argument + 2, "=") : 0;
    *attached = !argument[2 + length] ? NULL : argument + 2 + length + is_long;
    for (int i = 0; i < OPTION_COUNT; i++) {
        const char *name = options[i].name;
        const bool named = is_long ? strlen(name) == length && !strncmp(name, argument + 2, length)
                                   : options[i].letter == argument[1];
        if (named && takes(command, i))
            return i;
    }
    return -1;
}

/* Takes the option at `*at`, and moves to its value if that is the next argument. */
static bool take_option(call *c, int count, char **arguments, int *at) {
    const char *argument = arguments[*at], *value;
    int which = find_option(c->command, argument, &value);
    if (which < 0)
        return BAD_USAGE(c, "there is no option %s", argument);
    if (options[which].value && !value && *at + 1 < count)
        value = arguments[++*at];
    if (!value != !options[which].value)
        return BAD_USAGE(c, "--%s %s", options[which].name,
                         value ? "takes no value" : "needs a value");
    if (value && (which == OPT_PATTERN || which == OPT_READ))
        c->patterns[c->pattern_count++] = (runlap_string){value, strlen(value)};
    else if (value && c->values[which] &&
             (which == OPT_APPEND || which == OPT_LIST || which == OPT_BED ||
              which == OPT_REGION_FILE || which == OPT_OUTPUT || which == OPT_LENGTHS ||
              which == OPT_PLOT))
        return BAD_USAGE(c, "--%s can be given only once", options[which].name);
    c->values[which] = value ? value : "";
    return true;
}

bool parse_arguments(call *c, int count, char **arguments) {
    c->operands = allocate(c, (size_t)count, sizeof *c->operands);
    c->patterns = allocate(c, (size_t)count, sizeof *c->patterns);
    if (!c->operands || !c->patterns)
        return false;
    bool ended = false;
    for (int at = 0; at < count; at++) {
        if (ended || arguments[at][0] != '-' || !arguments[at][1])
            c->operands[c->operand_count++] = arguments[at];
        else if (strcmp(arguments[at], "--") == 0)
            ended = true;
        else if (!take_option(c, count, arguments, &at))
            return false;
    }
    if (c->values[OPT_HELP])
        return true;
    if (c->operand_count > c->command->most_operands)
        return BAD_USAGE(c, "'%s' is one operand too many", c->operands[c->command->most_operands]);
    return c->operand_count >= c->command->least_operands ||
           BAD_USAGE(c, "it needs %s", c->command->operands);
}

/* Reads the digits at the start of `text`; NULL if there are none, or too many. */
static const char *read_number(const char *text, uint64_t *value) {
    char *end;
    errno = 0;
    *value = strtoull(text, &end, 10);
    return *text >= '0' && *text <= '9' && !errno ? end : NULL;
}

bool number_option(call *c, option which, uint64_t least, uint64_t most, uint64_t *value) {
    const char *text = c->values[which], *end = text ? read_number(text, value) : NULL;
    return !text || (end && !*end && *value >= least && *value <= most) ||
           BAD_USAGE(c, "--%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'",
                     options[which].name, least, most, text);
}

bool length_option(call *c, option which, uint64_t least, uint64_t *value) {
    const char *text = c->values[which], *units = "kmg";
    char *end;
    if (!text)
        return true;
    double length = strtod(text, &end);
    /* strtod also takes blanks, signs, hexadecimal and words. */
    const bool decimal = end > text && strspn(text, "0123456789.eE") >= (size_t)(end - text);
    const char *unit = *end ? strchr(units, *end | 0x20) : NULL;
    for (const char *u = units; unit && u <= unit; u++)
        length *= 1000;
    if (decimal && !end[unit != NULL] && length <= (double)RUNLAP_MAX_N) {
        *value = (uint64_t)(length + 0.5); /* 1.001 * 1000 is just below 1001 */
        if (*value >= least && (unit || (double)*value == length))
            return true;
    }
    return BAD_USAGE(c, "--%s takes a length of %" PRIu64 " or more, such as 31 or 1.5k, not '%s'",
                     options[which].name, least, text);
}

bool genomes_option(call *c, uint64_t *least, uint64_t *lacking) {
    const char *text = c->values[OPT_MIN_GENOMES];
    uint64_t number;
    if (!text)
        return true;
    const bool negative = *text == '-';
    const char *end = read_number(text + negative, &number);
    if (!end || *end || number > RUNLAP_MAX_N || (number == 1 && !negative))
        return BAD_USAGE(c,
                         "--min-genomes takes a number from 2 up, 0 for all, or -N for all but N, "
                         "not '%s'",
                         text);
    *(negative ? lacking : least) = number;
    return true;
}

bool choice_option(call *c, option which, const char *choices, int first, int *value) {
    const char *text = c->values[which];
    for (const char *choice = choices; text; first++) {
        size_t length = strcspn(choice, "|");
        if (strlen(text) == length && strncmp(text, choice, length) == 0) {
            *value = first;
            break;
        }
        if (!choice[length])
            return BAD_USAGE(c, "--%s takes %s, not '%s'", options[which].name, choices, text);
        choice += length + 1;
    }
    return true;
}

static bool read_pair(const char *text, char between, uint64_t *first, uint64_t *second) {
    text = read_number(text, first);
    text = text && *text == between ? read_number(text + 1, second) : NULL;
    return text && !*text;
}

bool shard_option(call *c, uint64_t *shard, uint64_t *shards) {
    const char *text = c->values[OPT_SHARD];
    return !text || (read_pair(text, '/', shard, shards) && *shard < *shards) ||
           BAD_USAGE(c, "--shard takes I/N with I from 0 to N - 1, not '%s'", text);
}

bool range_option(call *c, runlap_range *range) {
    const char *text = c->values[OPT_RANGE];
    return !text || (read_pair(text, ':', &range->from, &range->to) && range->from <= range->to) ||
           BAD_USAGE(c, "--range takes A:B with A at most B, not '%s'", text);
}

bool memory_option(call *c, uint64_t *bytes) {
    const char *text = c->values[OPT_MEMORY], *units = "kmgt";
    char *end;
    if (!text)
        return true;
    double size = strtod(text, &end);
    const char *unit = *end ? strchr(units, *end | 0x20) : NULL;
    for (const char *u = units; unit && u <= unit; u++)
        size *= 1000;
    end += unit != NULL;
    end += (*end | 0x20) == 'b';
    if (*end || !(size >= 1e6 && size <= 1e18))
        return BAD_USAGE(c, "--memory takes a size of 1M or more, such as 500M or 2G, not '%s'",
                         text);
    *bytes = (uint64_t)size;
    return true;
}
