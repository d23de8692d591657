/* Problem. Each shard should get the same number of bytes, and whole records, without a pass over
 * the input to find those.
 *
 * Idea. The files lie end to end on a line, and cut i has its *target* at i / shards of that line.
 * It takes the nearest record start within half a share of there, which record_starts.h finds by
 * seeking. If there is none, the cut falls on the one before it, and a shard stays empty. A file in
 * which one cannot seek is cut only if it is larger than a share, as its shards must each read all
 * that comes before their part. Otherwise the cut goes to the nearer of its ends.
 *
 * Invariant. The cuts ascend, and two in one file are equal or have different offsets.
 *
 * Example. With records at 0, 30, 45 and 95 of 120 bytes, four shards have the targets 30, 60 and
 * 90, and the cuts 30, 45 and 95. */
#include "cluster/plan.h"

#include "formats/sequences/record_starts.h"
#include "index/build/builder.h"

/* DNA shrinks to about a quarter in gzip, so a byte of an archive counts as this many. */
#define ARCHIVE_WEIGHT 4
/* A cut goes to a file's end if that is within a share divided by this, and a search for a record
 * start stops when it could gain less than that part of its distance. */
#define NEAR_ENOUGH 16

static uint64_t byte_weight(const rl_build_plan *plan, uint64_t file) {
    const char *path = plan->paths[file];
    return !plan->settings.raw && rl_stem_length(path) != strlen(path) ? ARCHIVE_WEIGHT : 1;
}

static uint64_t size_of(const rl_plan_file *file) {
    return file->member.number ? file->member.size : file->size;
}

static uint64_t file_weight(const rl_build_plan *plan, uint64_t file) {
    return size_of(&plan->files[file]) * byte_weight(plan, file);
}

/* The record start nearest to `target`, within `radius`; its offset is 0 if there is none. The
 * first one after the target is found by one search, and the last one before it by bisection. */
static bool nearest_start(rl_job *job, const char *path, rl_file_part way, uint64_t target,
                          uint64_t radius, rl_place *nearest) {
    if (!rl_find_record_start(job, path, way, target, target + radius, nearest))
        return false;
    const uint64_t distance = nearest->offset ? nearest->offset - target : radius;
    for (uint64_t low = target - distance, high = target; low + distance / NEAR_ENOUGH < high;) {
        const uint64_t middle = low + (high - low) / 2;
        rl_place found;
        if (!rl_find_record_start(job, path, way, middle, high, &found))
            return false;
        if (found.offset) {
            *nearest = found;
            low = found.offset + 1;
        } else {
            high = middle;
        }
    }
    return true;
}

static bool examine(rl_job *job, rl_build_plan *plan, uint64_t file, rl_file_part *way) {
    const rl_source source = rl_plan_source(plan);
    rl_input *input = rl_input_open(job, plan->paths[file], true);
    const bool ok =
        input && rl_sequence_check(&source)(job, input) && rl_choose_access(job, input, way);
    rl_input_close(input);
    plan->files[file].access = way->access;
    plan->files[file].fastq = way->fastq;
    return ok;
}

/* Sets `*cut` for a target in a file, or leaves it if no record starts near. `target` and `share`
 * are in bytes of that file. */
static bool cut_near(rl_job *job, rl_build_plan *plan, uint64_t file, uint64_t target,
                     uint64_t share, rl_plan_cut *cut) {
    const uint64_t size = size_of(&plan->files[file]), to_edge = rl_min(target, size - target);
    const rl_plan_cut edge = {.file = file + (target > to_edge)};
    rl_file_part way = {0};
    rl_place place = {0};
    if (plan->settings.raw || to_edge <= share / NEAR_ENOUGH) {
        *cut = edge;
        return true;
    }
    if (!plan->files[file].member.number && !examine(job, plan, file, &way))
        return false;
    const uint64_t radius = rl_min(to_edge, share / 2 + 1);
    if (way.access == RL_READ_THROUGH)
        place.offset = size > share ? target : 0;
    else if (!nearest_start(job, plan->paths[file], way, target, radius, &place))
        return false;
    if (place.offset)
        *cut = (rl_plan_cut){.file = file, .place = place};
    else if (radius == to_edge)
        *cut = edge;
    return true;
}

static bool is_after(rl_plan_cut cut, rl_plan_cut other) {
    return cut.file != other.file ? cut.file > other.file : cut.place.offset > other.place.offset;
}

bool rl_choose_cuts(rl_job *job, rl_build_plan *plan) {
    const uint64_t shards = plan->settings.shards, files = plan->settings.files;
    uint64_t total = 0, file = 0, file_start = 0;
    if (!RL_NEW_ZERO(job, plan->cuts, shards + 1))
        return false;
    for (uint64_t i = 0; i < files; i++)
        total += file_weight(plan, i);
    for (uint64_t i = 1; i < shards; i++) {
        const uint64_t target = total / shards * i + total % shards * i / shards;
        while (file + 1 < files && file_start + file_weight(plan, file) <= target)
            file_start += file_weight(plan, file++);
        const uint64_t weight = byte_weight(plan, file);
        rl_plan_cut cut = {0};
        if (!cut_near(job, plan, file, (target - file_start) / weight, total / shards / weight,
                      &cut) ||
            !rl_progress(job, i, shards))
            return false;
        plan->cuts[i] = is_after(cut, plan->cuts[i - 1]) ? cut : plan->cuts[i - 1];
    }
    plan->cuts[shards].file = files;
    return true;
}
