/* The options: those that all commands have, their parsing, their values and their help. */
#include "cli.h"

#include <errno.h>
#include <stdlib.h>

static const option common_options[] = {
    OUTPUT_OPTION("-o, --output FILE", "write here; the file appears only when it is whole"),
    OPTION("--from FORMAT", "fmd, fmr, bre, ropebwt3, rl_bwt, heads-len or bwt"),
    OPTION("--alphabet NAME", "dna (ACGTN, case folded) or bytes"),
    OPTION("--both-strands", "each record is followed by its reverse complement"),
    OPTION("--input-order", "a BWT file was built without sorting its strings"),
    OPTION("--genomes NAME", "file, record or pansn (what a genome is; build stores it)"),
    OPTION("--compact", "make a compact index: far smaller, a little slower"),
    OPTION("--memory SIZE", "memory to use beside the index (default: 4 times it, or 256M)"),
    OPTION("--map", "map the index, so that processes share it"),
    OPTION("-t, --threads N", "threads (default: the CPUs available)"),
    OPTION("--timings", "report each stage's time and memory on standard error"),
    OPTION("-q, --quiet", "no progress bar and no warnings"),
    OPTION("-h, --help", "show this help"),
};

/* The command's options in turn: -o, its own, and the other common ones. NULL after the last. */
static const option *option_at(const command_info *command, size_t i) {
    size_t own = 0;
    while (own < MOST_OPTIONS && command->options[own].usage)
        own++;
    if (i && i <= own)
        return &command->options[i - 1];
    i -= i ? own : 0;
    return i < sizeof common_options / sizeof *common_options ? &common_options[i] : NULL;
}

/* The option's long name, which a blank follows if it takes a value. */
static const char *long_name(const option *o) {
    return strstr(o->usage, "--");
}

const option *option_named(const command_info *command, const char *name) {
    const size_t length = strcspn(name, "=");
    const option *o;
    for (size_t i = 0; (o = option_at(command, i)); i++)
        if (name[1] != '-'
                ? o->usage[1] == name[1]
                : strcspn(long_name(o), " ") == length && !strncmp(long_name(o), name, length))
            break;
    return o;
}

const char *given(const call *c, const char *name) {
    const option *wanted = option_named(c->command, name);
    for (size_t i = c->given_count; i--;)
        if (c->given[i].option == wanted)
            return c->given[i].value;
    return NULL;
}

void print_help(const command_info *command) {
    const option *o;
    (void)printf("Usage: runlap %s [OPTIONS] %s\n\n%s.\n\nOptions:\n", command->name,
                 command->operands, command->summary);
    for (size_t i = 0; (o = option_at(command, i)); i++) {
        const int indent = o->usage == long_name(o) ? 4 : 0;
        (void)printf("  %*s%-*s  %s\n", indent, "", 24 - indent, o->usage, o->help);
    }
    (void)printf("\nExamples:\n%s", command->examples);
}

/* Takes the option at `*at`. Its value is in the same argument, as in --threads=4 or -t4, or else
 * in the next, to which it then moves. */
static bool take_option(call *c, int count, char **arguments, int *at) {
    const char *argument = arguments[*at];
    const option *o = option_named(c->command, argument);
    if (!o)
        return BAD_USAGE(c, "there is no option %s", argument);
    const char *name = long_name(o);
    const int length = (int)strcspn(name, " ");
    const bool is_long = argument[1] == '-', takes_value = name[length] != 0;
    const char *rest = argument + (is_long ? length : 2), *value = *rest ? rest + is_long : NULL;
    if (takes_value && !value && *at + 1 < count)
        value = arguments[++*at];
    if (takes_value != (value != NULL))
        return BAD_USAGE(c, "%.*s %s", length, name, value ? "takes no value" : "needs a value");
    for (size_t i = 0; o->file && i < c->given_count; i++)
        if (c->given[i].option == o)
            return BAD_USAGE(c, "%.*s can be given only once", length, name);
    if (value && o == option_named(c->command, "--pattern"))
        c->patterns[c->pattern_count++] = (runlap_string){value, strlen(value)};
    c->given[c->given_count++] = (given_option){.option = o, .value = value ? value : ""};
    return true;
}

bool parse_arguments(call *c, int count, char **arguments) {
    c->operands = allocate(c, (size_t)count, sizeof *c->operands);
    c->patterns = allocate(c, (size_t)count, sizeof *c->patterns);
    c->given = allocate(c, (size_t)count, sizeof *c->given);
    if (!c->operands || !c->patterns || !c->given)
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
    if (given(c, "--help"))
        return true;
    if (c->operand_count > c->command->most_operands)
        return BAD_USAGE(c, "'%s' is one operand too many", c->operands[c->command->most_operands]);
    return c->operand_count >= c->command->least_operands ||
           BAD_USAGE(c, "it needs %s", c->command->operands);
}

const char *read_number(const char *text, uint64_t *value) {
    char *end;
    errno = 0;
    *value = strtoull(text, &end, 10);
    return *text >= '0' && *text <= '9' && !errno ? end : NULL;
}

bool number_option(call *c, const char *name, uint64_t least, uint64_t most, uint64_t *value) {
    const char *text = given(c, name), *end = text ? read_number(text, value) : NULL;
    return !text || (end && !*end && *value >= least && *value <= most) ||
           BAD_USAGE(c, "%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'", name,
                     least, most, text);
}

bool length_option(call *c, const char *name, uint64_t least, uint64_t *value) {
    const char *text = given(c, name), *units = "kmg";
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
    return BAD_USAGE(c, "%s takes a length of %" PRIu64 " or more, such as 31 or 1.5k, not '%s'",
                     name, least, text);
}

bool choose(call *c, const char *name, const char *text, const char *choices, int first,
            int *value) {
    for (const char *choice = choices; text; first++) {
        size_t length = strcspn(choice, "|");
        if (strlen(text) == length && strncmp(text, choice, length) == 0) {
            *value = first;
            break;
        }
        if (!choice[length])
            return BAD_USAGE(c, "%s takes %s, not '%s'", name, choices, text);
        choice += length + 1;
    }
    return true;
}

bool choice_option(call *c, const char *name, const char *choices, int first, int *value) {
    return choose(c, name, given(c, name), choices, first, value);
}

static bool read_pair(const char *text, char between, uint64_t *first, uint64_t *second) {
    text = read_number(text, first);
    text = text && *text == between ? read_number(text + 1, second) : NULL;
    return text && !*text;
}

bool shard_option(call *c, uint64_t *shard, uint64_t *shards) {
    const char *text = given(c, "--shard");
    return !text || (read_pair(text, '/', shard, shards) && *shard < *shards) ||
           BAD_USAGE(c, "--shard takes I/N with I from 0 to N - 1, not '%s'", text);
}

bool range_option(call *c, runlap_range *range) {
    const char *text = given(c, "--range");
    return !text || (read_pair(text, ':', &range->from, &range->to) && range->from <= range->to) ||
           BAD_USAGE(c, "--range takes A:B with A at most B, not '%s'", text);
}

bool memory_option(call *c, uint64_t *bytes) {
    const char *text = given(c, "--memory"), *units = "kmgt";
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
