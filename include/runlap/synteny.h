/* A picture of multi-MUMs: genomes as lines, and collinear blocks as ribbons between them.
 *
 *     runlap_synteny_new(index, &which, &options, &synteny, &error);
 *     runlap_index_mums(index, &which, runlap_synteny_add, synteny, &options, &error);
 *     runlap_synteny_write_svg(synteny, output, &options, &error);
 *     runlap_synteny_free(synteny);
 *
 * The picture depends only on the set of MUMs, and not on their order or on how they were divided
 * among calls. common.h has the rules that all functions follow.
 */
#ifndef RUNLAP_SYNTENY_H
#define RUNLAP_SYNTENY_H

#include <runlap/mums.h>

#ifdef __cplusplus
extern "C" {
#endif

#define RUNLAP_MAX_PLOTTED_GENOMES 10000

/* What a picture can show of the MUMs that it was given. One thread at a time. */
typedef struct runlap_synteny runlap_synteny;

/* Starts an empty picture of the genomes that `which` means, and checks `which` as a search does. A
 * shard is refused, as its MUMs are scattered over all the blocks. So is a `memory` below
 * runlap_synteny_memory. The index need not outlive the picture. */
RUNLAP_API runlap_status runlap_synteny_new(runlap_index *index, const runlap_mum_options *which,
                                            const runlap_options *options, runlap_synteny **synteny,
                                            runlap_error *error);

/* The bytes that it takes, however many MUMs it is given: 48 KB a genome but at most 25 MB, and 8
 * bytes a record beside the names. A search that fills it can have the rest of a budget. Writing
 * takes 3 MB more. */
RUNLAP_API uint64_t runlap_synteny_memory(const runlap_synteny *synteny);

/* A runlap_mum_receiver, whose `user` is a runlap_synteny. It returns false only for places that
 * the genomes do not have, or that are out of order; writing then fails, and says so. */
RUNLAP_API bool runlap_synteny_add(void *synteny, const runlap_mum *mums, size_t count,
                                   const runlap_mum_place *places, size_t place_count);

/* Writes the picture as SVG. Without any MUMs it shows the genomes, and says that there are none.
 */
RUNLAP_API runlap_status runlap_synteny_write_svg(const runlap_synteny *synteny,
                                                  runlap_output *output,
                                                  const runlap_options *options,
                                                  runlap_error *error);

RUNLAP_API void runlap_synteny_free(runlap_synteny *synteny);

#ifdef __cplusplus
}
#endif
#endif
