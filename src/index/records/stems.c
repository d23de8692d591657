/* A stem is a file's name without its folder and its sequence and compression suffixes. Files with
 * equal stems keep as many of their folders as tell them apart, as kim/contigs and lee/contigs do.
 * If none do, they get their numbers: x.fa and x.fq become x~0 and x~1. */
#include "index/records/names.h"

#include <stdio.h>
#include <strings.h>

/* Deeper paths than this make names that nobody would type. */
#define MOST_FOLDERS 8

typedef struct file_stem {
    const char *path, *from, *to; /* the stem is [from, to) of the path */
    uint64_t file;
} file_stem;

static const char *const compression_suffixes[] = {".gz", ".bgz", ".bgzf", ".bz2",
                                                   ".xz", ".zst", ".zstd", NULL};
static const char *const sequence_suffixes[] = {
    ".fa",  ".fasta", ".fna",     ".fas",  ".fsa", ".ffn",   ".frn", ".faa",
    ".mfa", ".afa",   ".seq",     ".fq",   ".fst", ".fastq", ".gb",  ".gbk",
    ".gbf", ".gbff",  ".genbank", ".embl", ".gff", ".gff3",  NULL};

static void drop_suffix(file_stem *stem, const char *const *suffixes) {
    for (; *suffixes; suffixes++) {
        const size_t length = strlen(*suffixes);
        if ((size_t)(stem->to - stem->from) > length &&
            strncasecmp(stem->to - length, *suffixes, length) == 0) {
            stem->to -= length;
            return;
        }
    }
}

static void keep_folders(file_stem *stem, unsigned folders) {
    for (stem->from = stem->to; stem->from > stem->path; stem->from--)
        if (stem->from[-1] == '/' && !folders--)
            break;
}

static file_stem stem_of(const char *path, uint64_t file) {
    path = strcmp(path, "-") == 0 ? "stdin" : path;
    file_stem stem = {.path = path, .to = path + strlen(path), .file = file};
    keep_folders(&stem, 0);
    drop_suffix(&stem, compression_suffixes);
    drop_suffix(&stem, sequence_suffixes);
    return stem;
}

static int compare_stems(const void *first, const void *second) {
    const file_stem *a = first, *b = second;
    if (a->to - a->from != b->to - b->from)
        return a->to - a->from < b->to - b->from ? -1 : 1;
    return memcmp(a->from, b->from, (size_t)(a->to - a->from));
}

static int compare_files(const void *first, const void *second) {
    const file_stem *a = first, *b = second;
    return (a->file > b->file) - (a->file < b->file);
}

static bool differ_with_folders(file_stem *group, uint64_t count, unsigned folders) {
    for (uint64_t i = 0; i < count; i++)
        keep_folders(&group[i], folders);
    qsort(group, count, sizeof *group, compare_stems);
    for (uint64_t i = 1; i < count; i++)
        if (compare_stems(&group[i - 1], &group[i]) == 0)
            return false;
    return true;
}

static void tell_apart(file_stem *group, uint64_t count, uint8_t *numbered) {
    for (unsigned folders = 1; folders <= MOST_FOLDERS; folders++)
        if (differ_with_folders(group, count, folders))
            return;
    for (uint64_t i = 0; i < count; i++) {
        keep_folders(&group[i], 0);
        numbered[group[i].file] = true;
    }
}

static bool append_stem(rl_job *job, rl_stems *stems, file_stem stem, bool numbered) {
    const uint64_t length = (uint64_t)(stem.to - stem.from);
    char tail[32] = "#";
    if (numbered || !length)
        (void)snprintf(tail, sizeof tail, "~%" PRIu64 "#", stem.file);
    rl_bytes *bytes = &stems->bytes;
    if (!RL_RESERVE(job, bytes, 3 * length))
        return false;
    bytes->count += rl_escape_name(stem.from, length, bytes->items + bytes->count, 3 * length);
    return rl_bytes_append(job, bytes, tail, strlen(tail)) &&
           RL_PUSH(job, &stems->starts, bytes->count);
}

bool rl_stems_make(rl_job *job, const runlap_records *records, uint8_t *numbered, rl_stems *stems) {
    const uint64_t count = records->files.count;
    const char *path = (const char *)records->paths.bytes;
    file_stem *files;
    if (!RL_NEW(job, files, count))
        return false;
    for (uint64_t file = 0; file < count; file++, path += strlen(path) + 1)
        files[file] = stem_of(path, file);
    qsort(files, count, sizeof *files, compare_stems);
    for (uint64_t first = 0, end; first < count; first = end) {
        for (end = first + 1; end < count && compare_stems(&files[first], &files[end]) == 0;)
            end++;
        if (end - first > 1)
            tell_apart(files + first, end - first, numbered);
    }
    qsort(files, count, sizeof *files, compare_files);
    stems->bytes.count = stems->starts.count = 0;
    bool ok = RL_PUSH(job, &stems->starts, 0);
    for (uint64_t file = 0; ok && file < count; file++)
        ok = append_stem(job, stems, files[file], numbered[file]);
    free(files);
    return ok;
}
