/* The piece of the stage `parse`: a shard's phrases, its superphrases and its superparse
 * (build/parse/superphrases.h), all by the shard's own numbers. */
#ifndef RL_CLUSTER_PARSE_PIECE_H
#define RL_CLUSTER_PARSE_PIECE_H

#include "cluster/construction.h"

/* What every shard must have been cut with. */
typedef struct rl_parse_settings {
    rl_pfp_tuning tuning;
    uint16_t codes[256];
    rl_plan_triggers triggers;
    uint16_t padding;
} rl_parse_settings;

typedef struct rl_parse_summary {
    rl_parse_settings settings;
    uint64_t digest; /* of the strings; it does not depend on how the phrases are numbered */
    uint64_t strings, entries; /* the latter of the superparse */
} rl_parse_summary;

/* A digest of a list of hashes, in which their order counts. */
RL_INLINE uint64_t rl_digest_add(uint64_t digest, uint64_t hash) {
    digest = (digest + hash + 1) * UINT64_C(0x9E3779B97F4A7C15);
    return digest ^ digest >> 32;
}

/* Phrases or superphrases, whose bytes lie end to end. Zeroed, it is empty. */
typedef struct rl_phrase_list {
    rl_phrase *items;
    uint64_t count;
    uint8_t *bytes;
    uint64_t size;
} rl_phrase_list;

/* Zeroed, it is empty. */
typedef struct rl_parse_piece {
    rl_parse_summary summary;
    rl_phrase_list phrases, superphrases;
    uint32_t *sequence;
    rl_array string_starts;
} rl_parse_piece;

/* Free the piece after a failure too. */
bool rl_parse_piece_read(rl_job *job, const rl_container *file, rl_parse_piece *piece);
void rl_parse_piece_free(rl_parse_piece *piece);

#endif
