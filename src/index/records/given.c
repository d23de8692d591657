/* The names that a caller gives to the genomes of files. They are matched to the files by path, so
 * a reader may pass over an empty file without knowing of them. */
#include "index/records/names.h"

bool rl_pair_genome_names(rl_job *job, rl_bytes *pairs, const char *const *paths,
                          const char *const *names, size_t count) {
    for (size_t i = 0; names && i < count; i++) {
        const char *name = names[i] ? names[i] : "";
        if (!rl_bytes_append(job, pairs, paths[i], strlen(paths[i]) + 1) ||
            !rl_bytes_append(job, pairs, name, strlen(name) + 1))
            return false;
    }
    return true;
}

void rl_take_genome_names(runlap_records *records, rl_bytes *names) {
    rl_blob_free(&records->genome_names);
    if (names->count > records->files.count)
        records->genome_names = (rl_blob){.bytes = names->items, .size = names->count};
    else
        free(names->items);
    *names = (rl_bytes){0};
}

static const char *after(const char *text) {
    return text + strlen(text) + 1;
}

bool rl_name_files(rl_job *job, runlap_records *records, const rl_bytes *pairs) {
    if (!pairs->count)
        return true;
    const char *pair = (const char *)pairs->items, *end = pair + pairs->count;
    rl_bytes names = {0};
    bool ok = true;
    for (uint64_t file = 0; ok && file < records->files.count; file++) {
        const char *path = runlap_records_path(records, file);
        while (pair < end && strcmp(path, pair) != 0) /* an empty file, which was left out */
            pair = after(after(pair));
        const char *name = pair < end ? after(pair) : "";
        ok = rl_bytes_append(job, &names, name, strlen(name) + 1);
        if (pair < end)
            pair = after(name);
    }
    rl_take_genome_names(records, &names);
    return ok && rl_records_index(job, records);
}
