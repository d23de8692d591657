#include "cluster/plan.h"

#include <limits.h>
#include <runlap/stages.h>
#include <stdio.h>
#include <sys/stat.h>

#define PLAN_TAGS "PLANINPTCUTSPATHGENO"

_Static_assert(sizeof(rl_plan_settings) == 72 && sizeof(rl_plan_file) == 56, "no padding");
_Static_assert(sizeof RUNLAP_VERSION <= sizeof((rl_plan_settings){0}).release, "it fits");

bool rl_plan_write(rl_job *job, const rl_build_plan *plan, runlap_output *output) {
    const rl_plan_settings *s = &plan->settings;
    const rl_section_bytes sections[] = {
        {.tag = "PLAN", .bytes = s, .size = sizeof *s},
        {.tag = "INPT", .bytes = plan->files, .size = s->files * sizeof *plan->files},
        {.tag = "CUTS", .bytes = plan->cuts, .size = (s->shards + 1) * sizeof *plan->cuts},
        {.tag = "PATH", .bytes = plan->names.items, .size = plan->names.count},
        {.tag = "GENO", .bytes = plan->named_paths.items, .size = plan->named_paths.count}};
    return rl_container_write(job, RL_FILE_PLAN, sections, sizeof sections / sizeof *sections,
                              output);
}

static bool read_settings(rl_job *job, const rl_container *file, rl_plan_settings *s) {
    rl_blob blob = {0};
    if (!rl_container_load(job, file, "PLAN", 0, &blob))
        return false;
    const bool ours =
        blob.size == sizeof *s && memcmp(blob.bytes, RUNLAP_VERSION, sizeof RUNLAP_VERSION) == 0;
    if (ours)
        memcpy(s, blob.bytes, sizeof *s);
    rl_blob_free(&blob);
    if (!ours)
        return RL_FAIL(job, RUNLAP_ERROR_VERSION,
                       "another release of runlap made this plan; make it again with this one");
    return (s->shards && s->shards <= RUNLAP_MAX_SHARDS && s->files && s->files <= file->size) ||
           RL_DAMAGED(job, "its settings are impossible");
}

static bool read_paths(rl_job *job, const rl_container *file, rl_build_plan *plan) {
    rl_blob blob = {0};
    if (!rl_container_load(job, file, "PATH", 0, &blob))
        return false;
    plan->names = (rl_bytes){.items = blob.bytes, .count = blob.size, .capacity = blob.size};
    if (!RL_NEW(job, plan->paths, plan->settings.files))
        return false;
    uint64_t found = 0;
    for (uint64_t at = 1; at < blob.size && found < plan->settings.files; at++)
        if (!blob.bytes[at - 1])
            plan->paths[found++] = (const char *)blob.bytes + at;
    return (found == plan->settings.files && !blob.bytes[blob.size - 1]) ||
           RL_DAMAGED(job, "it has not one path for each input");
}

static bool read_named_paths(rl_job *job, const rl_container *file, rl_bytes *pairs) {
    rl_blob blob = {0};
    uint64_t ends = 0;
    if (!rl_container_load(job, file, "GENO", 0, &blob))
        return false;
    *pairs = (rl_bytes){.items = blob.bytes, .count = blob.size, .capacity = blob.size};
    for (uint64_t at = 0; at < blob.size; at++)
        ends += !blob.bytes[at];
    return !blob.size || (ends % 2 == 0 && !blob.bytes[blob.size - 1]) ||
           RL_DAMAGED(job, "it has not one name for each path");
}

static bool read_sections(rl_job *job, const rl_container *file, rl_build_plan *plan) {
    const rl_plan_settings *s = &plan->settings;
    if (!read_settings(job, file, &plan->settings) || !read_paths(job, file, plan) ||
        !read_named_paths(job, file, &plan->named_paths))
        return false;
    plan->id = (rl_plan_id){.checksum = file->header.checksum, .shards = s->shards};
    plan->files = rl_piece_load(job, file, "INPT", s->files * sizeof *plan->files);
    if (!plan->files)
        return false;
    plan->cuts = rl_piece_load(job, file, "CUTS", (s->shards + 1) * sizeof *plan->cuts);
    return plan->cuts != NULL;
}

bool rl_plan_read(rl_job *job, rl_build_plan *plan, const char *path) {
    rl_container *file = rl_container_new(job);
    job->subject = path;
    const bool ok = file && rl_container_open(job, file, path, false, RL_FILE_PLAN, PLAN_TAGS) &&
                    read_sections(job, file, plan);
    job->subject = NULL;
    rl_container_free(file);
    return ok;
}

void rl_plan_free(rl_build_plan *plan) {
    free(plan->files);
    free(plan->cuts);
    free(plan->names.items);
    free(plan->named_paths.items);
    free((void *)plan->paths);
}

rl_source rl_plan_source(const rl_build_plan *plan) {
    const rl_plan_settings *s = &plan->settings;
    return (rl_source){.given = {.alphabet = (runlap_alphabet)s->alphabet,
                                 .gaps = (runlap_gaps)s->gaps,
                                 .form = (runlap_form)s->form,
                                 .both_strands = s->both_strands,
                                 .lossless = s->lossless,
                                 .genomes = (runlap_genome_rule)s->genomes},
                       .split = s->split,
                       .raw = s->raw,
                       .sequences = s->sequences};
}

bool rl_plan_part(const rl_build_plan *plan, uint64_t shard, uint64_t file, rl_file_part *part) {
    const rl_plan_cut from = plan->cuts[shard], to = plan->cuts[shard + 1];
    if (file < from.file || file > to.file || file >= plan->settings.files)
        return false;
    *part = (rl_file_part){.from = file == from.file ? from.place : (rl_place){0},
                           .to = file == to.file ? to.place : (rl_place){0}};
    if (!rl_part_is_whole(part)) {
        part->access = (rl_access)plan->files[file].access;
        part->fastq = plan->files[file].fastq;
    }
    return file < to.file || part->from.offset < part->to.offset;
}

/* As stat, but for a member it looks at the archive. */
static int stat_stored(const char *path, rl_member member, struct stat *status) {
    char stored[PATH_MAX];
    const size_t length = strlen(path) - rl_min(member.name_length, strlen(path));
    (void)snprintf(stored, sizeof stored, "%.*s", (int)rl_min(length, PATH_MAX), path);
    return stat(member.number ? stored : path, status);
}

static rl_plan_file file_of_status(const struct stat *status, rl_member member) {
#ifdef __APPLE__
    const struct timespec time = status->st_mtimespec;
#else
    const struct timespec time = status->st_mtim;
#endif
    return (rl_plan_file){.size = (uint64_t)status->st_size,
                          .seconds = time.tv_sec,
                          .nanoseconds = time.tv_nsec,
                          .member = member};
}

bool rl_plan_note_file(rl_job *job, const char *path, rl_plan_file *file) {
    struct stat status;
    if (stat_stored(path, file->member, &status) != 0)
        return RL_FAIL_ERRNO(job, path, "read");
    if (S_ISDIR(status.st_mode))
        return RL_FAIL(job, RUNLAP_ERROR_IO,
                       "%s: cannot read: Is a directory; name the files in it instead", path);
    if (!S_ISREG(status.st_mode))
        return RL_FAIL(job, RUNLAP_ERROR_IO,
                       "%s: several jobs cannot read a pipe or a device; save it as a file, or use "
                       "`build`",
                       path);
    *file = file_of_status(&status, file->member);
    return true;
}

static bool is_unchanged(const rl_plan_file *planned, rl_plan_file now) {
    return now.size == planned->size && now.seconds == planned->seconds &&
           now.nanoseconds == planned->nanoseconds;
}

char *rl_plan_locate(rl_job *job, const rl_build_plan *plan, uint64_t file) {
    const char *path = plan->paths[file], *folder = (const char *)plan->names.items;
    struct stat status;
    const rl_plan_file *planned = &plan->files[file];
    const bool found =
        *path == '/' || (stat_stored(path, planned->member, &status) == 0 &&
                         is_unchanged(planned, file_of_status(&status, planned->member)));
    return rl_concat(job, found ? "" : folder, path);
}

bool rl_plan_check_file(rl_job *job, const rl_build_plan *plan, uint64_t file, const char *path,
                        bool needed) {
    rl_plan_file now = {.member = plan->files[file].member};
    struct stat status;
    if (!needed && stat_stored(path, now.member, &status) != 0)
        return true;
    if (!rl_plan_note_file(job, path, &now))
        return false;
    return is_unchanged(&plan->files[file], now) ||
           RL_BAD_DATA(job,
                       "%s: the file has changed since the plan was made; make the plan again, and "
                       "then all its pieces",
                       path);
}
