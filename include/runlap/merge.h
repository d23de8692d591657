/* Merging indexes, appending to one, and removing from one.
 *
 * Each call makes a new index: the one that runlap_index_build makes of all the sources' inputs, in
 * that order. Those inputs are not needed, and memory is in proportion to the indexes. The sources
 * keep their content and may be in use by other threads; the result does not refer to them.
 *
 * Sources that differ in strands or alphabet are RUNLAP_ERROR_DATA. The result is lossless if any
 * source is. It has the first source's cap and alpha, unless `input` gives others.
 *
 * `parts` are those that the caller will save or use, and 0 means all. Some are made at once, where
 * that is quicker from the sources' than anew. Any part can be derived later, as in every index.
 *
 * Sources may have either form. The result has the `form` of `input` if that is whole or compact,
 * and else that of `parts` if they are not 0. Otherwise an append keeps the form of `index`, and a
 * merge is compact if any source is. RUNLAP_FORM_FITTING also makes it compact if the whole form
 * would not fit. A compact result never takes the memory of a whole one.
 *
 * To replace a source's file by the result, open that output and call runlap_output_guard before
 * opening the source. Its lock keeps two such runs from losing each other's records.
 * common.h has the rules that all functions follow.
 */
#ifndef RUNLAP_MERGE_H
#define RUNLAP_MERGE_H

#include <runlap/index.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Merges open indexes; one may be listed several times. Of `input`, only `split`, `form` and
 * `genomes` are used. */
RUNLAP_API runlap_status runlap_index_merge(runlap_index *const *sources, size_t count,
                                            const runlap_input *input, unsigned parts,
                                            const runlap_options *options, runlap_index **merged,
                                            runlap_error *error);

/* Merges index files or other tools' BWTs, which are opened with `input` as by runlap_index_open.
 * Each is loaded when its turn comes and then freed, so there may be thousands. */
RUNLAP_API runlap_status runlap_index_merge_files(const char *const *paths, size_t count,
                                                  const runlap_input *input, unsigned parts,
                                                  const runlap_options *options,
                                                  runlap_index **merged, runlap_error *error);

/* The index of `index`'s inputs followed by these files, which are read as by runlap_index_build.
 * They get the index's strands and alphabet, and are lossless or raw if it was built so. An `input`
 * that asks for other strands or another alphabet is RUNLAP_ERROR_DATA.
 *
 * A new genome whose name the index has is added too, skipped, or put at the end in place of the
 * old one, as `input->existing` says; a warning tells. Genomes are those of `index`, unless `input`
 * has others. A file with the same path, or a record with the same header, counts as the same too.
 */
RUNLAP_API runlap_status runlap_index_append(runlap_index *index, const char *const *paths,
                                             size_t count, const runlap_input *input,
                                             unsigned parts, const runlap_options *options,
                                             runlap_index **grown, runlap_error *error);

/* The same for strings in memory, as runlap_index_from_strings takes them. */
RUNLAP_API runlap_status runlap_index_append_strings(runlap_index *index,
                                                     const runlap_string *strings,
                                                     const char *const *headers, size_t count,
                                                     const runlap_input *input, unsigned parts,
                                                     const runlap_options *options,
                                                     runlap_index **grown, runlap_error *error);

typedef struct runlap_remove_options {
    size_t size;
    /* Genomes or records, by name. An unknown name is RUNLAP_ERROR_DATA. */
    const char *const *names;
    size_t name_count;
    const char *list_path;   /* a file of more names, one a line */
    const uint64_t *records; /* more records, by number */
    size_t record_count;
    /* RUNLAP_BY_GENOME or RUNLAP_BY_RECORD if the names are only those. Otherwise a name that could
     * mean both is RUNLAP_ERROR_DATA. */
    runlap_documents by;
    uint32_t keep; /* nonzero: remove all the others instead */
} runlap_remove_options;

/* The index that a build without these records gives. At least one must remain. A warning says if
 * any that remains has another name than it had. */
RUNLAP_API runlap_status runlap_index_remove(runlap_index *index,
                                             const runlap_remove_options *which, unsigned parts,
                                             const runlap_options *options, runlap_index **rest,
                                             runlap_error *error);

#ifdef __cplusplus
}
#endif
#endif
