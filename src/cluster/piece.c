#include "cluster/piece.h"

/* Raise this when the bytes of any piece, or their meaning, change within a release. */
#define PIECE_LAYOUT 2
#define LABEL_TAG "pLAB"

/* The label's bytes. Every release must keep the first two members. */
typedef struct stored_label {
    char release[24];
    uint64_t layout;
    uint64_t plan, shards, kind, shard;
} stored_label;

static const char *const STAGE_NAMES[] = {
    [RL_PIECE_PARSE] = "parse", [RL_PIECE_JOIN] = "join", [RL_PIECE_RUNS] = "runs"};

bool rl_piece_write(rl_job *job, rl_piece_label label, const rl_section_bytes *sections,
                    uint64_t count, rl_more_sections more, runlap_output *output) {
    const stored_label stored = {.release = RUNLAP_VERSION,
                                 .layout = PIECE_LAYOUT,
                                 .plan = label.plan.checksum,
                                 .shards = label.plan.shards,
                                 .kind = label.kind,
                                 .shard = label.shard};
    rl_section_bytes *all;
    if (!RL_NEW(job, all, 1 + count + more.count))
        return false;
    all[0] = (rl_section_bytes){.tag = LABEL_TAG, .bytes = &stored, .size = sizeof stored};
    for (uint64_t i = 0; i < count + more.count; i++)
        all[1 + i] = i < count ? sections[i] : more.sections[i - count];
    const bool ok = rl_container_write(job, RL_FILE_PIECE, all, 1 + count + more.count, output);
    free(all);
    return ok;
}

static bool take_label(rl_job *job, rl_blob blob, rl_piece_label *label) {
    const stored_label ours = {.release = RUNLAP_VERSION, .layout = PIECE_LAYOUT};
    stored_label stored;
    if (blob.size != sizeof stored || memcmp(blob.bytes, &ours, offsetof(stored_label, plan)) != 0)
        return RL_FAIL(
            job, RUNLAP_ERROR_VERSION,
            "another version of runlap wrote this piece; run all stages with the same one");
    memcpy(&stored, blob.bytes, sizeof stored);
    if (stored.kind > RL_PIECE_RUNS || stored.shard >= stored.shards)
        return RL_DAMAGED(job, "its label is impossible");
    *label = (rl_piece_label){.plan = {.checksum = stored.plan, .shards = stored.shards},
                              .kind = (rl_piece_kind)stored.kind,
                              .shard = stored.shard};
    return true;
}

static rl_container *open_any_piece(rl_job *job, const char *path, rl_piece_label *label) {
    rl_container *piece = rl_container_new(job);
    rl_blob blob = {0};
    job->subject = path;
    bool ok = piece && rl_container_open(job, piece, path, false, RL_FILE_PIECE, "");
    ok = ok && rl_container_load(job, piece, LABEL_TAG, 0, &blob) && take_label(job, blob, label);
    rl_blob_free(&blob);
    if (ok)
        return piece;
    rl_piece_close(job, piece);
    return NULL;
}

bool rl_piece_read_label(rl_job *job, const char *path, rl_piece_label *label) {
    rl_container *piece = open_any_piece(job, path, label);
    const bool ok = piece != NULL;
    rl_piece_close(job, piece);
    return ok;
}

static bool check_label(rl_job *job, rl_piece_label found, rl_piece_label wanted) {
    if (found.plan.checksum != wanted.plan.checksum || found.plan.shards != wanted.plan.shards)
        return RL_BAD_DATA(job, "this piece belongs to another plan; run its stage again");
    if (found.kind != wanted.kind)
        return RL_BAD_DATA(job, "this piece is from the stage %s, and one from %s is needed",
                           STAGE_NAMES[found.kind], STAGE_NAMES[wanted.kind]);
    if (found.shard != wanted.shard)
        return RL_BAD_DATA(
            job, "this piece is of shard %" PRIu64 ", and that of shard %" PRIu64 " is needed",
            found.shard, wanted.shard);
    return true;
}

rl_container *rl_piece_open(rl_job *job, const char *path, rl_piece_label label) {
    rl_piece_label found;
    rl_container *piece = open_any_piece(job, path, &found);
    if (piece && check_label(job, found, label))
        return piece;
    rl_piece_close(job, piece);
    return NULL;
}

void rl_piece_close(rl_job *job, rl_container *piece) {
    rl_container_free(piece);
    job->subject = NULL;
}

void *rl_piece_load(rl_job *job, const rl_container *piece, const char *tag, uint64_t size) {
    rl_blob blob = {0};
    if (!rl_container_load(job, piece, tag, 0, &blob))
        return NULL;
    if (blob.size == size)
        return blob.bytes;
    rl_blob_free(&blob);
    rl_record(job, RUNLAP_ERROR_DATA, "the file is damaged: section %.4s has the wrong size", tag);
    return NULL;
}

bool rl_piece_read(rl_job *job, const rl_container *piece, const char *tag, void *to,
                   uint64_t size) {
    void *bytes = rl_piece_load(job, piece, tag, size);
    if (!bytes)
        return false;
    memcpy(to, bytes, size);
    free(bytes);
    return true;
}

bool rl_piece_load_array(rl_job *job, const rl_container *piece, const char *tag, uint64_t count,
                         rl_array *array) {
    const rl_section *section = rl_container_find(piece, tag, 0);
    array->width = section && count ? rl_max(4, rl_min(section->size / count, 8)) : 4;
    array->bytes = rl_piece_load(job, piece, tag, count * array->width);
    return array->bytes != NULL;
}
