#include "formats/collections/collection.h"

#include "base/parallel.h"
#include "base/plural.h"
#include "formats/collections/choice.h"
#include "formats/kinds/file_name.h"
#include "formats/kinds/foreign.h"
#include "io/descriptors.h"
#include "io/lock.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>

/* Files for one task. Looking at one takes tens of microseconds. */
#define FILE_GRAIN 16

/* Looking into every file of a long list would slow a build of small gzip files by a third. So
 * among more paths than this, one that is named like a sequence file is not taken for an archive.
 */
#define FEW_PATHS 100

typedef enum path_kind { PLAIN_PATH, FOLDER, ARCHIVE } path_kind;

/* One collection, while its files are found. */
typedef struct listing {
    rl_found_files files;
    uint64_t hidden; /* the files and folders that were not looked at */
    bool dna;
} listing;

static bool add_found_file(rl_job *job, listing *l, const char *folder, const char *name) {
    if (!RL_RESERVE(job, &l->files, 1))
        return false;
    char *path = rl_concat(job, folder, name);
    return path && RL_PUSH(job, &l->files, (rl_found_file){.path = path});
}

/* ---- Folders ---- */

/* The folders that are being listed, from the innermost on. A link may lead back to one. */
typedef struct open_folder {
    struct stat status;
    const struct open_folder *outer;
} open_folder;

static bool list_folder(rl_job *job, listing *l, const char *path, const open_folder *outer);

/* `folder` ends with a slash. */
static bool list_entry(rl_job *job, listing *l, const char *folder, const char *name,
                       const open_folder *outer) {
    open_folder inner = {.outer = outer};
    if (rl_is_hidden(name)) {
        l->hidden += strcmp(name, ".") != 0 && strcmp(name, "..") != 0;
        return true;
    }
    if (!add_found_file(job, l, folder, name))
        return false;
    char *path = l->files.items[l->files.count - 1].path;
    const bool exists = stat(path, &inner.status) == 0;
    if (!exists || S_ISREG(inner.status.st_mode))
        return true;
    l->files.count--;
    while (outer && !rl_same_file(&outer->status, &inner.status))
        outer = outer->outer;
    l->hidden += !S_ISDIR(inner.status.st_mode); /* to open a pipe might block */
    const bool ok = outer || !S_ISDIR(inner.status.st_mode) || list_folder(job, l, path, &inner);
    free(path);
    return ok;
}

static bool list_folder(rl_job *job, listing *l, const char *path, const open_folder *outer) {
    DIR *entries = opendir(path);
    if (!entries)
        return RL_FAIL_ERRNO(job, path, "read");
    char *folder = rl_concat(job, path, path[strlen(path) - 1] == '/' ? "" : "/");
    for (bool ok = folder != NULL; ok;) {
        errno = 0;
        /* NOLINTNEXTLINE(concurrency-mt-unsafe): no other thread has these entries */
        const struct dirent *entry = readdir(entries);
        if (!entry && errno)
            rl_record_errno(job, path, "read");
        ok = entry && list_entry(job, l, folder, entry->d_name, outer) && rl_job_go_on(job);
    }
    free(folder);
    (void)closedir(entries);
    return rl_job_ok(job);
}

/* NULL if it cannot be read, which is no error unless memory lacks. */
static rl_input *try_to_open(rl_job *job, const char *path) {
    rl_job opening;
    rl_job_start_plain(&opening);
    rl_input *input = rl_input_open(&opening, path, true);
    if (input)
        (void)rl_input_fill(&opening, input, RL_LOOKED_AT);
    if (!rl_job_ok(&opening) && opening.error.status == RUNLAP_ERROR_MEMORY)
        (void)rl_job_adopt(job, &opening);
    return input;
}

static bool judge_files(void *context, rl_task task) {
    const listing *l = context;
    for (uint64_t i = task.from; i < task.to && rl_job_ok(task.job); i++) {
        rl_input *input = try_to_open(task.job, l->files.items[i].path);
        (void)rl_judge_file(task.job, &l->files.items[i], input, l->dna);
        rl_input_close(input);
    }
    return rl_job_ok(task.job);
}

static int compare_paths(const void *first, const void *second) {
    return strcmp(((const rl_found_file *)first)->path, ((const rl_found_file *)second)->path);
}

static bool find_in_folder(rl_job *job, listing *l, const char *path) {
    open_folder top = {0};
    if (stat(path, &top.status) != 0)
        return RL_FAIL_ERRNO(job, path, "read");
    if (!RL_RESERVE(job, &l->files, 1) || !list_folder(job, l, path, &top))
        return false;
    qsort(l->files.items, l->files.count, sizeof *l->files.items, compare_paths);
    return rl_parallel(job, l->files.count, FILE_GRAIN, judge_files, l);
}

/* ---- Archives ---- */

static bool judge_member(rl_job *job, void *context, const char *path, rl_member member,
                         rl_input *input) {
    listing *l = context;
    for (const char *slash = path + strlen(path) - member.name_length; slash;
         slash = strchr(slash + 1, '/')) {
        if (rl_is_hidden(slash + 1)) {
            l->hidden++;
            return true;
        }
    }
    if (!add_found_file(job, l, path, ""))
        return false;
    rl_found_file *file = &l->files.items[l->files.count - 1];
    file->member = member;
    return !input || rl_judge_file(job, file, input, l->dna);
}

/* ---- Both ---- */

/* Warns of the skipped files, or refuses a collection that has no others. */
static bool report_skipped(rl_job *job, const listing *l, const char *path) {
    static const char *const reasons[] = {[RL_SKIP_OTHER] = "without sequences",
                                          [RL_SKIP_PROTEIN] = "of protein",
                                          [RL_SKIP_REPEATED] = "repeating another's genome"};
    uint64_t counts[RL_TAKE + 1] = {[RL_SKIP_OTHER] = l->hidden};
    const char *firsts[RL_TAKE + 1] = {0}, *subject = job->subject;
    char text[700] = "";
    for (uint64_t i = l->files.count; i-- > 0;) {
        counts[l->files.items[i].fate]++;
        firsts[l->files.items[i].fate] = strrchr(l->files.items[i].path, '/') + 1;
    }
    for (size_t fate = 0, used = 0; fate < RL_TAKE; fate++, used = strlen(text))
        if (counts[fate])
            (void)snprintf(text + used, sizeof text - used, "%s %" PRIu64 " %s (%.100s%s)",
                           used ? "," : ":", counts[fate], reasons[fate],
                           firsts[fate] ? firsts[fate] : "hidden or special",
                           firsts[fate] && counts[fate] > 1 ? ", ..." : "");
    const uint64_t all = l->files.count + l->hidden, skipped = all - counts[RL_TAKE];
    job->subject = path;
    if (!counts[RL_TAKE])
        rl_record(job, RUNLAP_ERROR_DATA, "there is no sequence file%s in it, among %s%s%s",
                  counts[RL_SKIP_PROTEIN] ? " of DNA" : "", RL_COUNTED(all, "file", "files"), text,
                  counts[RL_SKIP_PROTEIN] ? "; protein needs an index of `alphabet=bytes`" : "");
    else if (skipped)
        rl_warn(job, "skipped %" PRIu64 " of its %" PRIu64 " files%s", skipped, all, text);
    job->subject = subject;
    return counts[RL_TAKE] > 0;
}

static bool add_file(rl_job *job, rl_files *files, const char *path, rl_member member,
                     uint64_t origin) {
    files->count++;
    return RL_PUSH(job, &files->paths, path) && RL_PUSH(job, &files->members, member) &&
           RL_PUSH(job, &files->origins, origin);
}

static bool add_collection(rl_job *job, rl_files *files, const char *path, path_kind kind,
                           uint64_t origin, bool dna) {
    listing l = {.dna = dna};
    bool ok = kind == FOLDER ? find_in_folder(job, &l, path)
                             : rl_archive_visit(job, path, judge_member, &l);
    ok = ok && rl_skip_repeats(job, &l.files) && report_skipped(job, &l, path);
    for (uint64_t i = 0; i < l.files.count; i++) {
        const rl_found_file *file = &l.files.items[i];
        if (ok && file->fate == RL_TAKE && (ok = RL_PUSH(job, &files->owned, file->path)))
            ok = add_file(job, files, file->path, file->member, origin);
        else
            free(file->path);
    }
    free(l.files.items);
    return ok;
}

typedef struct given_paths {
    const char *const *paths;
    path_kind *kinds;
    bool trusts_names;
} given_paths;

/* A pipe or an open descriptor can be read only once, so it is not looked at. */
static bool find_kinds(void *context, rl_task task) {
    const given_paths *given = context;
    for (uint64_t i = task.from; i < task.to; i++) {
        const char *path = given->paths[i];
        struct stat status;
        if (strcmp(path, "-") == 0 || rl_descriptor_named(path) != RL_NO_DESCRIPTOR ||
            stat(path, &status) != 0)
            continue;
        const bool looks =
            S_ISREG(status.st_mode) && !(given->trusts_names && rl_named_like_sequences(path));
        rl_input *input = looks ? try_to_open(task.job, path) : NULL;
        given->kinds[i] = S_ISDIR(status.st_mode)         ? FOLDER
                          : input && rl_is_archive(input) ? ARCHIVE
                                                          : PLAIN_PATH;
        rl_input_close(input);
    }
    return rl_job_ok(task.job);
}

bool rl_files_find(rl_job *job, rl_files *files, const char *const *paths, uint64_t count,
                   bool dna) {
    given_paths given = {.paths = paths, .trusts_names = count > FEW_PATHS};
    if (!count)
        return true;
    bool ok = RL_NEW_ZERO(job, given.kinds, count) &&
              rl_parallel(job, count, FILE_GRAIN, find_kinds, &given);
    for (uint64_t i = 0; ok && i < count; i++)
        ok = given.kinds[i] == PLAIN_PATH
                 ? add_file(job, files, paths[i], (rl_member){0}, i)
                 : add_collection(job, files, paths[i], given.kinds[i], i, dna);
    free(given.kinds);
    return ok;
}

bool rl_files_take(rl_job *job, rl_files *files, const char *const *paths, uint64_t count) {
    for (uint64_t i = 0; i < count; i++)
        if (!add_file(job, files, paths[i], (rl_member){0}, i))
            return false;
    return true;
}

void rl_files_free(rl_files *files) {
    for (uint64_t i = 0; i < files->owned.count; i++)
        free(files->owned.items[i]);
    free((void *)files->owned.items);
    free((void *)files->paths.items);
    free(files->members.items);
    free(files->origins.items);
    *files = (rl_files){0};
}
