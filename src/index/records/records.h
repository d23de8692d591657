/* The records' header lines, and the files that they came from. */
#ifndef RL_INDEX_RECORDS_RECORDS_H
#define RL_INDEX_RECORDS_RECORDS_H

#include "base/partition.h"

#include <pthread.h>
#include <runlap/index.h>

/* The next three structs hold what names.c works out. They are kept with the records. */

/* Each file's "STEM#", end to end. */
typedef struct rl_stems {
    rl_bytes bytes;
    rl_words starts; /* one more than there are files */
} rl_stems;

typedef struct rl_name_table {
    uint64_t *slots, mask;
    uint64_t repeats; /* the records that have an earlier one's name */
    bool of_headers;  /* it has whole headers, and only those that are more than a name */
} rl_name_table;

/* What a record goes by, after any stem. Each further form has one more ~ before the number. */
enum { RL_FIRST_WORD, RL_WHOLE_HEADER, RL_NUMBERED_HEADER, RL_NAME_FORMS = 8 };

typedef struct rl_names {
    pthread_mutex_t lock; /* held while the rest is made; what has been made never changes */
    bool printable, searchable;
    uint64_t *shared; /* a bit for each record that is called STEM#name; NULL if there is none */
    uint64_t shared_count, first_shared;
    uint8_t *forms; /* for each record, RL_FIRST_WORD or another; NULL if all have that */
    uint64_t lengthened_count, first_lengthened; /* those that have another */
    rl_stems stems;
    rl_name_table table; /* of the printed names */
    rl_name_table headers;
} rl_names;

struct runlap_records {
    uint64_t count;
    rl_blob headers;        /* each ends with a 0; no bytes if there are none */
    rl_array header_starts; /* count + 1 */
    rl_partition files;     /* of the records */
    rl_blob paths;          /* each ends with a 0 */
    rl_blob genome_names;   /* as given for each file, or "", and a 0; no bytes if none was given */
    rl_array path_starts, genome_name_starts;
    uint8_t stored_rule;           /* the runlap_genome_rule that a file of them has */
    runlap_genome_rule asked_rule; /* overrides that, and is not stored */
    rl_names names;
};

/* For zeroed records. */
void rl_records_start(runlap_records *records);
/* Finds where the headers, paths and genomes' names start, once the files are set. False, with an
 * error, if there are too few or too many. */
bool rl_records_index(rl_job *job, runlap_records *records);
/* Sets the files from each one's first record, once `count` is set. */
bool rl_records_set_files(rl_job *job, runlap_records *records, const rl_words *starts);
/* Frees those three and their starts. */
void rl_records_drop_texts(runlap_records *records);
void rl_records_clear(runlap_records *records);
/* Frees what names.h has made. No other thread may be using the records. */
void rl_names_forget(rl_names *names);

/* The name that was given to a file's genome, or "". */
const char *rl_given_genome(const runlap_records *records, uint64_t file);

/* The length of a header's first word. */
static inline uint64_t rl_name_length(const char *header) {
    return strcspn(header, " \t\v\f");
}

/* Writes blanks and control bytes as %XX: as much as fits in `room`. Returns the whole length. */
uint64_t rl_escape_name(const char *name, uint64_t length, uint8_t *to, uint64_t room);
bool rl_append_escaped(rl_job *job, rl_bytes *out, const char *name, uint64_t length);
/* Appends a path or a header as a column of a table: it keeps its spaces, and only control bytes
 * are written as %XX. */
bool rl_append_field(rl_job *job, rl_bytes *out, const char *text);
/* Appends a header's first word, escaped; an empty one is `number`. */
bool rl_append_name(rl_job *job, rl_bytes *out, const char *header, uint64_t number);

/* Appends the name that runlap_records_name gives. */
bool rl_append_record_name(rl_job *job, rl_bytes *out, const runlap_records *records,
                           uint64_t record);

/* The same without any stem or number: what the record is called in its own file. */
bool rl_append_own_name(rl_job *job, rl_bytes *out, const runlap_records *records, uint64_t record);

static inline bool rl_has_bit(const uint64_t *bits, uint64_t at) {
    return bits[at / 64] >> at % 64 & 1;
}

/* Whether the record is called STEM#name. */
static inline bool rl_record_is_shared(const runlap_records *records, uint64_t record) {
    return records->names.shared && rl_has_bit(records->names.shared, record);
}

/* The "STEM#" of the record's file. */
runlap_string rl_record_stem(const runlap_records *records, uint64_t record);
/* Whether this is the record's printed name. */
bool rl_record_is_called(const runlap_records *records, uint64_t record, const uint8_t *name,
                         uint64_t length);

#endif
