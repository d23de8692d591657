/* Other tools' BWT files, to and from runs: docs/formats.md. */
#ifndef RL_FORMATS_BWT_RLBWT_H
#define RL_FORMATS_BWT_RLBWT_H

#include "base/forecast.h"
#include "base/runs.h"
#include "formats/input/input.h"
#include "io/output.h"

/* What a file says of the order of its strings. Only DNA's is ever left unstated. */
typedef enum rl_stated_order {
    RL_ORDER_INPUT,
    RL_ORDER_UNSTATED,
    RL_ORDER_CHANGED
} rl_stated_order;

typedef struct rl_imported {
    rl_runs runs;
    rl_letters letters;
    bool dna;   /* the format says so */
    bool lines; /* its strings were lines */
    rl_stated_order order;
    rl_forecast forecast; /* from the caller, for a format whose header tells its size */
} rl_imported;

typedef bool rl_importer(rl_job *job, rl_input *input, rl_imported *bwt);

typedef struct rl_format {
    const char *name;
    const char *magic; /* NULL if it has none */
    const char *suffixes[2];
    rl_importer *read;
} rl_format;

/* These return NULL if no format fits. rl_format_of goes by the magic and then by the file's name,
 * and needs the input's first bytes to be ready. */
const rl_format *rl_format_named(const char *name);
const rl_format *rl_format_by_suffix(const char *path);
const rl_format *rl_format_of(const rl_input *input);
/* The length of a path without any suffix of compression, and whether that much ends with `suffix`.
 */
size_t rl_stem_length(const char *path);
bool rl_has_suffix(const char *path, const char *suffix);

rl_importer rl_read_fmd, rl_read_fmr, rl_read_bre, rl_read_ropebwt3_text, rl_read_grlbwt,
    rl_read_heads_len, rl_read_plain_bwt;

/* Makes `code` the sentinel of runs that have none yet. */
bool rl_choose_sentinel(rl_job *job, rl_imported *bwt, uint64_t code);

/* What a writer takes its runs from, so that they are never all held. `add` appends all of them to
 * a list, and may be called more than once. */
typedef struct rl_run_source {
    bool (*add)(const void *context, rl_job *job, rl_runs *runs);
    const void *context;
} rl_run_source;

/* Hands the maximal runs of a source to `take`, in order and some thousands at a time. */
typedef bool rl_run_taker(void *context, rl_job *job, rl_run_reader reader);
bool rl_pour_runs(rl_job *job, rl_run_source source, rl_run_taker *take, void *context);

/* For .fmd and .bre, the runs must have the codes of rl_dna_letters. */
bool rl_write_fmd(rl_job *job, rl_run_source runs, runlap_output *output);
bool rl_write_bre(rl_job *job, rl_run_source runs, runlap_output *output);
bool rl_write_heads_len(rl_job *job, rl_run_source runs, const rl_letters *letters,
                        runlap_output *heads, runlap_output *lengths);

/* The .heads (or with `lengths`, the .len) file that goes with a path to either, or to their stem.
 * False if the buffer is too small. */
bool rl_heads_len_path(const char *path, bool lengths, char *buffer, size_t size);

/* ropebwt3's list of records beside a BWT file. */
#define RL_NAMES_SUFFIX ".len.gz"
/* Appends each name and a 0 to `names`, and each length to `lengths`. */
bool rl_read_names(rl_job *job, const char *path, rl_bytes *names, rl_words *lengths);

#endif
