/* An index of a collection: its BWT's move tables and its records, from files and to files.
 *
 * An index loads each part, or derives it, when a call first needs it. That is why calls take it
 * without const; they may still come from many threads at once, and from the callbacks of other
 * calls. A call waits only for a part that it needs and another is making.
 *
 * The text, its rows and its arrays are as bwt.h describes, and common.h has the rules that all
 * functions follow.
 */
#ifndef RUNLAP_INDEX_H
#define RUNLAP_INDEX_H

#include <runlap/bwt.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct runlap_index runlap_index;

/* ---- Building, opening and saving ---- */

typedef enum runlap_alphabet {
    /* DNA for sequence files and ropebwt3's; bytes for raw files, strings and other BWTs. */
    RUNLAP_ALPHABET_DEFAULT = 0,
    RUNLAP_ALPHABET_DNA = 1,  /* A < C < G < T < N. Case is folded, U is T, the rest N. */
    RUNLAP_ALPHABET_BYTES = 2 /* all 256 values, in their order */
} runlap_alphabet;

/* Both give the same index. */
typedef enum runlap_method {
    RUNLAP_METHOD_DEFAULT = 0,
    RUNLAP_METHOD_DIRECT = 1, /* a suffix array of the whole text: 5 to 9 bytes a symbol */
    RUNLAP_METHOD_PFP = 2     /* prefix-free parsing, in compressed space */
} runlap_method;

/* What the gap characters - . _ * ? ~ in DNA become. A warning counts them. */
typedef enum runlap_gaps {
    RUNLAP_GAPS_N = 0, /* so that positions stay those of the file */
    RUNLAP_GAPS_DROP = 1,
    RUNLAP_GAPS_REFUSE = 2
} runlap_gaps;

/* Both forms give the same answers. The compact one takes a fifth to a fifteenth of the space, in a
 * file and while it is built, and derives the whole one's tables only for what needs them. */
typedef enum runlap_form {
    /* Whole, from sequences or a BWT. An index keeps its form, and a merge is compact if any of its
     * sources is. */
    RUNLAP_FORM_DEFAULT = 0,
    RUNLAP_FORM_WHOLE = 1,
    RUNLAP_FORM_COMPACT = 2,
    /* As the default, but compact, with a warning, if all parts of a whole index could not be built
     * in the memory that the machine and the process's limits leave. */
    RUNLAP_FORM_FITTING = 3
} runlap_form;

/* What a genome is. By default it is a haplotype if every record has a PanSN name; else a file, if
 * there are several or one was given a name; and else a record. Strings in memory are no file here.
 */
typedef enum runlap_genome_rule {
    RUNLAP_GENOMES_DEFAULT = 0,
    RUNLAP_GENOMES_FILE = 1, /* called by its stem, or by its name in `genome_names` */
    RUNLAP_GENOMES_RECORD = 2,
    RUNLAP_GENOMES_PANSN = 3 /* sample#haplotype, of the records sample#haplotype#contig */
} runlap_genome_rule;

/* What an append does with a new genome whose name the index has: see merge.h. */
typedef enum runlap_existing {
    RUNLAP_EXISTING_ADD = 0,
    RUNLAP_EXISTING_SKIP = 1,
    RUNLAP_EXISTING_REPLACE = 2
} runlap_existing;

typedef struct runlap_input {
    size_t size;
    /* "fasta" (or FASTQ), "raw" (each file is one string), "fmd", "fmr", "bre", "ropebwt3" (its
     * text), "rl_bwt", "heads-len" or "bwt". Default: by content, else by suffix. */
    const char *format;
    /* An index file keeps its own split when it is opened. When it is built from, a member that is
     * not 0 replaces its own. */
    const runlap_split *split;
    runlap_alphabet alphabet;
    runlap_method method;
    /* Nonzero: record i is string 2i, and its reverse complement string 2i + 1. For another tool's
     * BWT, this says that it was built so. */
    uint32_t both_strands;
    /* Nonzero: map an index file instead of reading it. Processes then share its memory, but it
     * must not be changed in place while it is open. */
    uint32_t map;
    runlap_gaps gaps;
    /* Nonzero: also keep what folding DNA loses, so that the text comes back as it was written. */
    uint32_t lossless;
    /* Nonzero: another tool's BWT has its strings in input order, even if they look sorted. */
    uint32_t input_order;
    uint32_t reserved;
    /* An index file keeps its own form when it is opened, and takes this when it is built from. */
    runlap_form form;
    uint32_t reserved_2;
    /* An index that is built, appended or merged keeps this for good, in its file too. One that is
     * opened has it until it is freed, in place of what its file says. */
    runlap_genome_rule genomes;
    runlap_existing existing;
    /* NULL, or for each path the name of its genome, or NULL or "" for its stem. Files with one
     * name are one genome, as are those of a named folder or archive. Strings in memory count as
     * one path. */
    const char *const *genome_names;
} runlap_input;

/* Indexes sequence files, folders or archives, or converts one BWT file. "-" is standard input. */
RUNLAP_API runlap_status runlap_index_build(const char *const *paths, size_t count,
                                            const runlap_input *input,
                                            const runlap_options *options, runlap_index **index,
                                            runlap_error *error);

/* Reads a list of paths, one a line, in any encoding and with any line ends that a sequence file
 * may have. `*paths` is one block, for runlap_paths_free. */
RUNLAP_API runlap_status runlap_paths_read(const char *list_path, const char ***paths,
                                           size_t *count, runlap_error *error);
/* The same for a list whose lines may also have two columns: a genome's name and a path. `*names`
 * is for runlap_input's `genome_names`, and is NULL if no line has a name. It is freed with
 * `*paths`. */
RUNLAP_API runlap_status runlap_paths_read_named(const char *list_path, const char ***paths,
                                                 const char *const **names, size_t *count,
                                                 runlap_error *error);
RUNLAP_API void runlap_paths_free(const char **paths);

typedef struct runlap_string {
    const char *bytes;
    size_t length;
} runlap_string;

/* Indexes strings in memory, one record each. `headers` may be NULL. */
RUNLAP_API runlap_status runlap_index_from_strings(const runlap_string *strings,
                                                   const char *const *headers, size_t count,
                                                   const runlap_input *input,
                                                   const runlap_options *options,
                                                   runlap_index **index, runlap_error *error);

/* Opens an index file, or imports another tool's BWT file. */
RUNLAP_API runlap_status runlap_index_open(const char *path, const runlap_input *input,
                                           const runlap_options *options, runlap_index **index,
                                           runlap_error *error);

/* Open the bytes of an index file, at any address. `load` copies them. `map` does not: they must
 * stay as they are until the index is freed. */
RUNLAP_API runlap_status runlap_index_load_memory(const void *bytes, size_t size,
                                                  const runlap_options *options,
                                                  runlap_index **index, runlap_error *error);
RUNLAP_API runlap_status runlap_index_map_memory(const void *bytes, size_t size,
                                                 const runlap_options *options,
                                                 runlap_index **index, runlap_error *error);

RUNLAP_API void runlap_index_free(runlap_index *index);

/* Parts of an index, to be joined with |. LF is always stored, and LCP brings phi's inverse. */
enum {
    RUNLAP_PART_LF = 1,
    RUNLAP_PART_LEVELS = 2,
    RUNLAP_PART_PHI_INVERSE = 4,
    RUNLAP_PART_LCP = 8,
    RUNLAP_PART_COMPACT = 16 /* the compact form; a file has either that, or some of the others */
};

/* Loads or derives parts now, rather than in the first call that needs them. Only a compact index
 * has RUNLAP_PART_COMPACT. If it lacks the memory for other parts, it says so before it starts. */
RUNLAP_API runlap_status runlap_index_prepare(runlap_index *index, unsigned parts,
                                              const runlap_options *options, runlap_error *error);

/* Stores `parts`, converting the form if need be. 0 means all those of the index's own form.
 *
 * `save` guards its output as runlap_output_guard does an index's: it refuses to replace a file of
 * sequences, and it waits for the lock on `path`, which it holds until the file has its name.
 * `write` leaves both to the caller. */
RUNLAP_API runlap_status runlap_index_save(runlap_index *index, unsigned parts, const char *path,
                                           const runlap_options *options, runlap_error *error);
RUNLAP_API runlap_status runlap_index_write(runlap_index *index, unsigned parts,
                                            runlap_output *output, const runlap_options *options,
                                            runlap_error *error);

/* Checks every checksum, that the content is a true BWT, and that every stored part follows from
 * it. This takes about as long as deriving the parts. */
RUNLAP_API runlap_status runlap_index_verify(runlap_index *index, const runlap_options *options,
                                             runlap_error *error);

/* The other files that opening `path` may read, such as the lengths beside a .bwt.heads. Writes
 * number `which` of them to `buffer` and returns true, or returns false if there is none. */
RUNLAP_API bool runlap_companion_path(const char *path, size_t which, char *buffer, size_t size);

/* ---- What it holds ---- */

typedef enum runlap_text_format {
    RUNLAP_TEXT_DEFAULT = 0, /* the form that went in */
    RUNLAP_TEXT_FASTA = 1,   /* the records, with their header lines */
    RUNLAP_TEXT_LINES = 2,   /* every string, one a line */
    RUNLAP_TEXT_RAW = 3      /* the strings' bytes alone */
} runlap_text_format;

typedef struct runlap_index_info {
    size_t size;
    uint64_t n, r, strings, records, files;
    uint64_t both_strands;
    uint64_t stored_parts; /* in the file that it was opened from; 0 if there is none */
    double cap;            /* these two as in runlap_split */
    int64_t alpha;
    runlap_alphabet alphabet;
    runlap_text_format text_format; /* the form that went in */
    uint64_t lossless;              /* 1 if it keeps what folding DNA loses */
    uint64_t compact;               /* 1 if it has the compact form */
} runlap_index_info;

/* Fills `info`, which was started with RUNLAP_INIT. */
RUNLAP_API void runlap_index_describe(const runlap_index *index, runlap_index_info *info);

/* The parts of a compact index. Their bytes are those in a file, without the checksums. */
typedef struct runlap_compact_stats {
    size_t size;
    uint64_t lf_blocks, lf_rows; /* LF is in one of the two, and the other number is 0 */
    uint64_t lf_bytes;
    uint64_t levels, level_rows, level_bytes;
    /* The lengths, headers, paths and styles, in the file that it was opened from; or 0. */
    uint64_t record_bytes;
} runlap_compact_stats;

/* Fills `stats`, which was started with RUNLAP_INIT. This derives nothing, and reads almost nothing
 * of a mapped file. A whole index is refused: measure the tables of runlap_index_table instead. */
RUNLAP_API runlap_status runlap_index_measure_compact(runlap_index *index,
                                                      runlap_compact_stats *stats,
                                                      const runlap_options *options,
                                                      runlap_error *error);

/* Without its sentinel; `string` is below the number of strings. */
RUNLAP_API uint64_t runlap_index_string_length(const runlap_index *index, uint64_t string);

/* What the next three give belongs to the index, and lasts as long as it does. */

/* For SA[i], ISA[p], and tables of the caller's own. */
RUNLAP_API runlap_status runlap_index_bwt(runlap_index *index, const runlap_options *options,
                                          const runlap_bwt **bwt, runlap_error *error);

/* The table of RUNLAP_PART_LF or RUNLAP_PART_PHI_INVERSE, with `number` 0; or that of level
 * `number`, from 1, of RUNLAP_PART_LEVELS. `*table` is NULL past the last. */
RUNLAP_API runlap_status runlap_index_table(runlap_index *index, unsigned part, uint64_t number,
                                            const runlap_options *options,
                                            const runlap_table **table, runlap_error *error);

typedef struct runlap_records runlap_records;

RUNLAP_API runlap_status runlap_index_records(runlap_index *index, const runlap_options *options,
                                              const runlap_records **records, runlap_error *error);

/* A record's header line without its '>', or "" if it has none. */
RUNLAP_API const char *runlap_records_header(const runlap_records *records, uint64_t record);
/* Its name: the header's first word, with control bytes as %XX, or else its number. A name that
 * several files use is STEM#name, where STEM is the file's name without its folder and suffixes.
 * Records of one file that share a name go by their whole headers, with blanks as %20, and if
 * those are equal too, with ~ and their numbers after that.
 * Returns the name's length and writes as much as fits, as snprintf does. */
RUNLAP_API size_t runlap_records_name(const runlap_records *records, uint64_t record, char *buffer,
                                      size_t size);
/* The path of an input file, as it was given. */
RUNLAP_API const char *runlap_records_path(const runlap_records *records, uint64_t file);
/* The input file that a record came from, counted from 0. */
RUNLAP_API uint64_t runlap_records_file(const runlap_records *records, uint64_t record);

/* Finds the record that runlap_records_name calls `name`; STEM#name finds a unique name too, and
 * so does a whole header. It is RUNLAP_ERROR_DATA if there is none, or several. The first call
 * makes a table of the names, of 12 to 24 bytes a record, and later ones take constant time. */
RUNLAP_API runlap_status runlap_index_find_record(runlap_index *index, const char *name,
                                                  const runlap_options *options, uint64_t *record,
                                                  runlap_error *error);

/* Genomes are numbered in the order of their first records. They belong to the index. */
typedef struct runlap_genomes runlap_genomes;

RUNLAP_API runlap_status runlap_index_genomes(runlap_index *index, const runlap_options *options,
                                              const runlap_genomes **genomes, runlap_error *error);
RUNLAP_API uint64_t runlap_genomes_count(const runlap_genomes *genomes);
/* The genome that has a record. */
RUNLAP_API uint64_t runlap_genomes_of(const runlap_genomes *genomes, uint64_t record);
/* With blanks and control bytes as %XX. */
RUNLAP_API const char *runlap_genomes_name(const runlap_genomes *genomes, uint64_t genome);
/* It is RUNLAP_ERROR_DATA if no genome has the name, or several. */
RUNLAP_API runlap_status runlap_index_find_genome(runlap_index *index, const char *name,
                                                  const runlap_options *options, uint64_t *genome,
                                                  runlap_error *error);

typedef enum runlap_documents {
    RUNLAP_BY_STRING = 0,
    RUNLAP_BY_RECORD = 1,
    RUNLAP_BY_FILE = 2,
    RUNLAP_BY_GENOME = 3
} runlap_documents;

typedef struct runlap_list_options {
    size_t size;
    runlap_documents by; /* default: by record */
    uint32_t reserved;
} runlap_list_options;

/* Writes a line for each record: its name, length, genome, file and header, with tabs between. For
 * a file or a genome, the line has its path or name, its records and its letters. */
RUNLAP_API runlap_status runlap_index_write_list(runlap_index *index,
                                                 const runlap_list_options *how,
                                                 runlap_output *output,
                                                 const runlap_options *options,
                                                 runlap_error *error);

/* ---- The arrays, in row order ---- */

/* To be joined with |. A sentinel in the BWT is '$' for DNA, and 0 for bytes. */
enum { RUNLAP_ARRAY_BWT = 1, RUNLAP_ARRAY_SA = 2, RUNLAP_ARRAY_DA = 4, RUNLAP_ARRAY_LCP = 8 };

typedef enum runlap_number_format {
    RUNLAP_NUMBERS_TEXT = 0, /* one a line */
    RUNLAP_NUMBERS_U32 = 1,  /* little-endian, as are the next two */
    RUNLAP_NUMBERS_U40 = 2,
    RUNLAP_NUMBERS_U64 = 3,
    RUNLAP_NUMBERS_NPY = 4 /* a NumPy file of uint64 */
} runlap_number_format;

typedef struct runlap_array_options {
    size_t size;
    const runlap_range *rows; /* default: all */
    /* Only part `shard`, from 0, of `shards`. The parts joined in order are the whole. */
    uint64_t shard, shards;
    runlap_documents documents;  /* what DA numbers */
    runlap_number_format format; /* for runlap_index_write_array */
} runlap_array_options;

/* Rows `first` to first + count - 1. An array that was not asked for is NULL. */
typedef struct runlap_block {
    uint64_t first, count;
    const uint8_t *bwt;
    const uint64_t *sa, *da, *lcp;
} runlap_block;

/* One thread at a time. The index, and the callbacks in `options`, must outlive it. */
typedef struct runlap_stream runlap_stream;

RUNLAP_API runlap_status runlap_stream_open(runlap_index *index, unsigned arrays,
                                            const runlap_array_options *which,
                                            const runlap_options *options, runlap_stream **stream,
                                            runlap_error *error);
/* The next block, valid until the next call; NULL after the last. */
RUNLAP_API runlap_status runlap_stream_next(runlap_stream *stream, const runlap_block **block,
                                            runlap_error *error);
RUNLAP_API void runlap_stream_free(runlap_stream *stream);

/* Puts one array into `values`, which has room for `capacity` items: uint8_t for the BWT, and
 * uint64_t for the others. The threads write there directly. After a failure its content is
 * undefined. */
RUNLAP_API runlap_status runlap_index_fill_array(runlap_index *index, unsigned array,
                                                 const runlap_array_options *which, void *values,
                                                 size_t capacity, const runlap_options *options,
                                                 runlap_error *error);

/* Writes one array. The BWT is always a byte a row. */
RUNLAP_API runlap_status runlap_index_write_array(runlap_index *index, unsigned array,
                                                  const runlap_array_options *which,
                                                  runlap_output *output,
                                                  const runlap_options *options,
                                                  runlap_error *error);

/* ---- The text ---- */

typedef struct runlap_text_options {
    size_t size;
    uint64_t width;         /* letters on a FASTA line. Default: a record's are all on one */
    uint64_t shard, shards; /* as for the arrays */
    runlap_text_format format;
    uint32_t reserved;
    /* The rest is for runlap_index_write_regions. */
    const char *region_path; /* a file of regions, one a line, which are written first */
    /* Nonzero: write each region's reverse complement, and end its header with "/rc". */
    uint32_t reverse_complement;
    /* Nonzero: do so for the BED file's regions on strand -. With both, those stay forward. */
    uint32_t stranded;
} runlap_text_options;

RUNLAP_API runlap_status runlap_index_invert(runlap_index *index, const runlap_text_options *how,
                                             runlap_output *output, const runlap_options *options,
                                             runlap_error *error);

/* Part of a string, from 0, without `to`. */
typedef struct runlap_region {
    uint64_t string, from, to;
} runlap_region;

/* Writes the regions' letters to `bytes`, end to end. The cost depends on their number and length,
 * not on where they lie.
 *
 * Calls of this and of runlap_index_write_regions share their set-up. Once they have read enough
 * for copy tables to pay, the index keeps those, within the `memory` of the call that made them. */
RUNLAP_API runlap_status runlap_index_extract(runlap_index *index, const runlap_region *regions,
                                              size_t count, char *bytes, size_t capacity,
                                              const runlap_options *options, runlap_error *error);

/* Reverses and complements letters in place, as `samtools faidx -i` does. IUPAC codes are
 * complemented too, U becomes A, case is kept, and other bytes stay what they are. */
RUNLAP_API void runlap_reverse_complement(char *bytes, size_t length);

/* Writes regions given as for `samtools faidx` ("name" or "name:from-to", from 1, inclusive), and
 * then those of the BED file, unless that is NULL. The default format is FASTA. */
RUNLAP_API runlap_status runlap_index_write_regions(runlap_index *index, const char *const *regions,
                                                    size_t count, const char *bed_path,
                                                    const runlap_text_options *how,
                                                    runlap_output *output,
                                                    const runlap_options *options,
                                                    runlap_error *error);

/* ---- Other tools' formats: "fmd", "bre", "len.gz", "heads-len" and "mumemto" ----
 * "len.gz" is the names and lengths that ropebwt3 looks for beside the first two, at
 * runlap_companion_path 0. It is written compressed, so give it a plain output. */

/* The suffix of each file of a format, "" where it has only one. NULL past the last file, and for
 * an unknown format. */
RUNLAP_API const char *runlap_export_suffix(const char *format, size_t file);

/* `outputs` has one output for each suffix. What the format cannot express is refused. */
RUNLAP_API runlap_status runlap_index_export(runlap_index *index, const char *format,
                                             runlap_output *const *outputs, size_t count,
                                             const runlap_options *options, runlap_error *error);

#ifdef __cplusplus
}
#endif
#endif
