#include "cluster/piece_set.h"

#include <stdio.h>

#define PIECE_KINDS (RL_PIECE_RUNS + 1)

typedef struct piece_name {
    char text[80];
} piece_name;

static piece_name name_piece(rl_piece_kind kind, uint64_t shard, uint64_t shards) {
    piece_name name = {"the join piece"};
    if (kind != RL_PIECE_JOIN)
        (void)snprintf(name.text, sizeof name.text, "the %s piece of shard %" PRIu64 "/%" PRIu64,
                       kind == RL_PIECE_PARSE ? "parse" : "runs", shard, shards);
    return name;
}

static bool add_piece(rl_job *job, rl_piece_set *set, rl_plan_id plan, const char *path) {
    rl_piece_label label;
    if (!rl_piece_read_label(job, path, &label))
        return false;
    if (label.plan.checksum != plan.checksum || label.plan.shards != plan.shards)
        return RL_BAD_DATA(job,
                           "%s: this piece is from another plan, with other inputs or settings; "
                           "make it again from this plan",
                           path);
    if ((unsigned)label.kind >= PIECE_KINDS || label.shard >= set->shards)
        return RL_BAD_DATA(job, "%s: the file is damaged: its label is impossible", path);
    const char **slot = &set->paths[label.kind * set->shards + label.shard];
    if (*slot)
        return RL_BAD_DATA(job, "%s is given twice, as %s and as %s",
                           name_piece(label.kind, label.shard, set->shards).text, *slot, path);
    *slot = path;
    return true;
}

bool rl_piece_set_fill(rl_job *job, rl_piece_set *set, rl_plan_id plan, const char *const *paths,
                       size_t count) {
    set->shards = plan.shards;
    bool ok = RL_NEW_ZERO(job, set->paths, PIECE_KINDS * set->shards);
    for (size_t i = 0; ok && i < count; i++)
        ok = add_piece(job, set, plan, paths[i]);
    return ok;
}

const char *const *rl_piece_set_need(rl_job *job, const rl_piece_set *set, rl_piece_kind kind) {
    const char *const *paths = set->paths + kind * set->shards;
    for (uint64_t shard = 0; shard < (kind == RL_PIECE_JOIN ? 1 : set->shards); shard++) {
        if (!paths[shard]) {
            rl_record(job, RUNLAP_ERROR_DATA,
                      "%s is missing: it is not among those that were given",
                      name_piece(kind, shard, set->shards).text);
            return NULL;
        }
    }
    return paths;
}

void rl_piece_set_free(rl_piece_set *set) {
    free((void *)set->paths);
}
