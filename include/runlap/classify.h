/* Where reads come from: a label for each read, or the labels that best explain them all.
 *
 * A read's *matches* are its MEMs (mems.h) on either strand, except that N matches nothing. The
 * mates of a pair count as one read. Each match votes for every label that has it, and the read
 * gets the deepest label that the best ones share. docs/classify.md has the weights.
 *
 * The reads are the patterns of a runlap_query, as in mems.h, and the index must be of DNA.
 * common.h has the rules that all functions follow.
 */
#ifndef RUNLAP_CLASSIFY_H
#define RUNLAP_CLASSIFY_H

#include <runlap/search.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The labels of an index's records, as a tree. A label may be a *lineage*, such as
 * "Bacteria;Firmicutes;Bacillus", whose parent is "Bacteria;Firmicutes". They are numbered from
 * RUNLAP_ROOT, which is called "root", and each comes before its descendants. */
typedef struct runlap_labels runlap_labels;

#define RUNLAP_ROOT 0
#define RUNLAP_NO_LABEL UINT64_MAX

/* Reads a table of a genome, file or record and its label, as a spreadsheet saves it. A record that
 * gets no label, as all do if `path` is NULL, has its genome's name. Rows that name nothing cause a
 * warning, and two labels for one name are RUNLAP_ERROR_DATA. The index must outlive the labels. */
RUNLAP_API runlap_status runlap_labels_read(runlap_index *index, const char *path,
                                            const runlap_options *options, runlap_labels **labels,
                                            runlap_error *error);
/* The same for a table in memory, whose row i is names[i] and lineages[i]. */
RUNLAP_API runlap_status runlap_labels_new(runlap_index *index, const char *const *names,
                                           const char *const *lineages, size_t count,
                                           const runlap_options *options, runlap_labels **labels,
                                           runlap_error *error);
RUNLAP_API void runlap_labels_free(runlap_labels *labels);

RUNLAP_API uint64_t runlap_labels_count(const runlap_labels *labels);
/* The whole lineage; "*" for RUNLAP_NO_LABEL. */
RUNLAP_API const char *runlap_labels_name(const runlap_labels *labels, uint64_t label);
/* RUNLAP_NO_LABEL for the root. */
RUNLAP_API uint64_t runlap_labels_parent(const runlap_labels *labels, uint64_t label);
RUNLAP_API uint64_t runlap_labels_of(const runlap_labels *labels, uint64_t record);

typedef struct runlap_classify_options {
    size_t size;
    /* Shorter matches do not count. Default: a length that is seldom reached by chance. */
    uint64_t least_length;
    /* The part of a read, up to 1, that matches must cover for it to be *matched*. Default: half of
     * it, or 40 letters and a 25th of it if that is less. */
    double least_cover;
    /* Not 0: in place of each read's label, up to so many labels for all reads together. Only for
     * the last two calls below, and not for a shard. */
    uint64_t closest;
    /* Each of these may be NULL, and the caller commits the others. The report has the reads of
     * each label, in the six columns of Kraken's. */
    runlap_output *report;
    /* The reads as they came. Second mates go to [1], or after their first mates if that is NULL.
     */
    runlap_output *matched[2], *unmatched[2];
} runlap_classify_options;

typedef struct runlap_classified {
    uint64_t read;    /* its number in the query, or that of its pair, from 0 */
    uint64_t label;   /* RUNLAP_NO_LABEL if it is not matched */
    uint64_t length;  /* of both mates together */
    uint64_t covered; /* the letters that are in a match */
} runlap_classified;

/* Takes some reads, and the name of each. Both arrays last until it returns. It returns false to
 * cancel. */
typedef bool runlap_classified_receiver(void *user, const runlap_classified *reads,
                                        const runlap_string *names, size_t count);

/* Hands the reads to `found`, on the calling thread and in their order. `found` may be NULL. */
RUNLAP_API runlap_status runlap_search_classify(const runlap_search *search,
                                                const runlap_query *query,
                                                const runlap_labels *labels,
                                                const runlap_classify_options *which,
                                                runlap_classified_receiver *found, void *user,
                                                const runlap_options *options, runlap_error *error);

typedef struct runlap_closest_label {
    uint64_t label;
    /* The part of the sample that the label's best genome explains: beyond the labels before it,
     * and by itself. That is its part of the matches' weight, times the part of all letters that
     * are in matched reads. The first is 0 where it is too little to tell from errors. */
    double score, alone;
} runlap_closest_label;

/* Writes the closest labels to `found`, the best first, and sets `*count`. `found` has room for
 * `which->closest`, or for all labels if those are fewer. */
RUNLAP_API runlap_status runlap_search_closest(const runlap_search *search,
                                               const runlap_query *query,
                                               const runlap_labels *labels,
                                               const runlap_classify_options *which,
                                               runlap_closest_label *found, uint64_t *count,
                                               const runlap_options *options, runlap_error *error);

/* Either of those as text, with tabs between the columns:
 *
 *     by default   C, or U if it is not matched; name, label, length, the part that is covered
 *     `closest`    label, score */
RUNLAP_API runlap_status runlap_search_write_classified(
    const runlap_search *search, const runlap_query *query, const runlap_labels *labels,
    const runlap_classify_options *which, runlap_output *output, const runlap_options *options,
    runlap_error *error);

#ifdef __cplusplus
}
#endif
#endif
