/* What the tool's commands share. */
#ifndef RUNLAP_CLI_H
#define RUNLAP_CLI_H

#include <runlap/runlap.h>

#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>

enum { EXIT_DONE = 0, EXIT_DATA = 1, EXIT_USAGE = 2 };

#define PRINTF(at) __attribute__((format(printf, (at), (at) + 1)))

/* ---- options.c ---- */

/* A row of a command's table. Its usage is as the help shows it: "-l, --min-length N", or "--cov"
 * for a flag. The code asks for an option by its long name, as in given(c, "--cov"). */
typedef struct option {
    const char *usage, *help;
    /* An option that names a file can be given only once. No output replaces an input; an index may
     * replace a source; and an output is compressed if its name says so. */
    enum { NAMES_NO_FILE, NAMES_INPUT, NAMES_SOURCE, NAMES_OUTPUT } file;
} option;

/* clang-format off */
#define OPTION(usage, help) {usage, help, NAMES_NO_FILE}
#define INPUT_OPTION(usage, help) {usage, help, NAMES_INPUT}
#define SOURCE_OPTION(usage, help) {usage, help, NAMES_SOURCE}
#define OUTPUT_OPTION(usage, help) {usage, help, NAMES_OUTPUT}
/* clang-format on */

#define SHARD_OPTION OPTION("--shard I/N", "only part I, from 0, of N; the parts join to the whole")
#define SKIP_N_OPTION OPTION("--skip-n", "N matches nothing, not even N")
#define CRAM_OPTION                                                                                \
    INPUT_OPTION("--cram-reference FILE", "the FASTA file that CRAM was written against")
#define REGION_OPTIONS                                                                             \
    INPUT_OPTION("--bed FILE", "take regions from a BED file, or a CSV table like it"),            \
        INPUT_OPTION("-r, --region-file FILE", "take regions from FILE, one a line"),              \
        OPTION("-i, --reverse-complement", "take each region's reverse complement"),               \
        OPTION("--strand", "with --bed, reverse complement the regions on strand -")
#define MOST_OPTIONS 24

typedef struct call call;

typedef struct command_info {
    const char *name, *operands, *summary, *examples;
    option options[MOST_OPTIONS]; /* beside those that all commands have, in options.c */
    size_t least_operands, most_operands;
    bool writes_bam; /* if -o is named so; other commands refuse that name */
    bool (*run)(call *c);
} command_info;

typedef struct given_option {
    const option *option;
    const char *value; /* "" for a flag */
} given_option;

#define MOST_OUTPUTS 8

/* One run of a command. */
struct call {
    const command_info *command;
    given_option *given;
    const char **operands;
    runlap_string *patterns; /* the values of --pattern */
    size_t given_count, operand_count, pattern_count;
    runlap_options options;
    runlap_input input;
    runlap_index *index;
    runlap_search *search; /* of that index, once start_search has made it */
    bool index_is_source;  /* it is the SOURCE as opened, and not made from it */
    runlap_output *outputs[MOST_OUTPUTS];
    size_t output_count;
    runlap_error error;
    int status;
};

/* Every function that returns bool has printed a message and set the status if it returns false. */

bool parse_arguments(call *c, int count, char **arguments);
void print_help(const command_info *command);
/* The command's option with this long name, which ends at a 0 or an '='; or NULL. */
const option *option_named(const command_info *command, const char *name);
/* The option's last value, "" for a flag, or NULL if it was not given. */
const char *given(const call *c, const char *name);

/* Each of these leaves its result alone if the option was not given. */
bool number_option(call *c, const char *name, uint64_t least, uint64_t most, uint64_t *value);
/* A number of letters, such as 31, 2k or 1.5M. */
bool length_option(call *c, const char *name, uint64_t least, uint64_t *value);
/* Sets `*value` to `first` plus the place of the option's value among `choices`, which are joined
 * by '|'. */
bool choice_option(call *c, const char *name, const char *choices, int first, int *value);
/* The same for `text`, which is a part of the option's value. */
bool choose(call *c, const char *name, const char *text, const char *choices, int first,
            int *value);
bool shard_option(call *c, uint64_t *shard, uint64_t *shards);
bool range_option(call *c, runlap_range *range);
bool memory_option(call *c, uint64_t *bytes);
/* Reads the digits at the start of `text`; NULL if there are none, or too many. */
const char *read_number(const char *text, uint64_t *value);

/* ---- messages.c ---- */

/* Prints an error and sets the exit status, unless an earlier error has set it. */
void complain(call *c, int status, const char *format, ...) PRINTF(3);
#define BAD_USAGE(c, ...) (complain((c), EXIT_USAGE, __VA_ARGS__), false)
#define BAD_DATA(c, ...) (complain((c), EXIT_DATA, __VA_ARGS__), false)
/* Reports the failure of a library call that was given &c->error. */
bool check(call *c, runlap_status status);
void *allocate(call *c, size_t count, size_t size);
/* Sets the callbacks for warnings and, on a terminal, the progress bar. */
void start_messages(call *c);
void clear_progress(void);

/* ---- timings.c ---- */

/* With --timings, these collect the library's stages and print them as a table. */
void start_timings(call *c);
void print_timings(const call *c);

/* ---- files.c ---- */

/* Occupies any of descriptors 0 to 2 that is closed, so that no file takes its place. */
void reserve_standard_descriptors(void);
void catch_signals(void);
/* Keeps fatal signals from this thread, and for good from any thread that it starts meanwhile. */
void hold_signals(bool hold);
/* As stat, where "-" is standard output. It prints nothing. */
bool look_at_output(const char *path, struct stat *status);
/* Where a list such as ".sam .vcf" has the suffix that `path` ends with, before any .gz; or NULL.
 */
const char *suffix_among(const char *path, const char *suffixes);
/* Refuses a name that promises another format: one of the suffixes in `refused`. */
bool check_suffix(call *c, const char *path, const char *refused);
/* Opens one more output: `path`, or with NULL the one that -o names. It is guarded by `guard`, and
 * spares the other outputs and the files that options name too. */
bool open_output(call *c, const char *path, runlap_guard guard);
/* A guard for the results of a command whose first `inputs` operands are files. */
runlap_guard sparing_operands(const call *c, size_t inputs);
/* The usual start of a command: its output, unless one is open, and then its SOURCE. The first
 * `inputs` operands are files. */
bool open_source(call *c, size_t inputs);
bool start_search(call *c);
bool print(call *c, const char *format, ...) PRINTF(2);
/* Commits the outputs if `keep`, and frees them. */
bool close_outputs(call *c, bool keep);

/* ---- mapped.c ---- */

/* What follows the file's name in the message. */
#define MAPPED_FILE_CHANGED                                                                        \
    ": the file was truncated or overwritten while it was mapped; replace an index with mv, or "   \
    "run without --map"

/* With --map, notes the state of those paths that are index files. Call it before opening them. */
bool watch_mapped(call *c, const char *const *paths, size_t count);
/* The path of one that has changed in place, or NULL. This and the next are safe in a signal
 * handler, and print nothing. */
const char *changed_mapped_file(void);
/* What to call a mapped file where it is unknown which is meant. NULL if there is none. */
const char *some_mapped_file(void);
bool mapped_files_are_intact(call *c);

/* ---- building.c ---- */

#define LIST_OPTION                                                                                \
    INPUT_OPTION("--list FILE", "read more inputs from FILE: a path a line, or a genome and a "    \
                                "path")
#define SHAPE_OPTIONS                                                                              \
    OPTION("--with LIST", "a whole index with these parts, of lf,levels,phi,lcp,all"),             \
        OPTION("--cap C|off", "cap rows at C times the mean length (default: 8)"),                 \
        OPTION("--balance A|off", "keep fast-forwards below 2A a step (default: 16)")
#define BUILD_OPTIONS                                                                              \
    LIST_OPTION, OPTION("--raw", "each file is one string of bytes"),                              \
        OPTION("--gaps NAME", "n (default), drop or refuse (what becomes of - . _ * ? ~)"),        \
        OPTION("--lossless", "keep case, IUPAC codes and U, for invert and extract"),              \
        OPTION("--method NAME", "auto, direct (a suffix array) or pfp (compressed space)"),        \
        SHAPE_OPTIONS

/* What those options and the operands ask for. `input` points to `split`, so it is not copied. */
typedef struct build_request {
    runlap_input input;
    runlap_split split;
    unsigned parts;     /* 0 without --with */
    const char **paths; /* the operands, and those of --list; then their genomes' names */
    size_t count;
    const char **listed;
} build_request;

/* It needs -o and an input. Free the request after a failure too. */
bool take_build_request(call *c, build_request *request);
void free_build_request(build_request *request);
/* As open_output, for an index or a piece at -o, which must be given. It spares terminals too, and
 * returns once it has the lock. */
bool open_index_output(call *c, runlap_guard guard);
/* A guard for an index that is made from the request's paths. */
runlap_guard sparing_paths(const build_request *request);
/* Takes the request, lets `make` open the output and set the call's index, and writes that. */
bool make_and_write_index(call *c, bool (*make)(call *c, build_request *request));

/* ---- mums.c ---- */

/* Refuses a --plot whose name promises another format than SVG. */
bool check_plot_name(call *c);

/* ---- merge.c ---- */

/* For commands that make one index from another. */
void give_freed_tables_back(void);
/* The `make` of build --append. */
bool append_to_index(call *c, build_request *request);

#define TASK(heading)
#define COMMAND(name) extern const command_info name##_command;
#include "commands.h"
#undef TASK
#undef COMMAND

#endif
