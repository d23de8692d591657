/* The merge command, and build --append. Their output may replace an index that they read. */
#include "cli.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

/* glibc raises its threshold for mapping a block to the size of each large one that is freed, and
 * keeps smaller ones in its heap. A merge frees tables all the time, and the holes that they leave
 * there add half to its memory. */
void give_freed_tables_back(void) {
#ifdef __GLIBC__
    (void)mallopt(M_MMAP_THRESHOLD, 2 << 20);
    (void)mallopt(M_TRIM_THRESHOLD, 16 << 20);
#endif
}

/* --from names either the format of the new files, or that of a BWT to append them to. */
static bool open_index_to_grow(call *c, const char *path, build_request *r) {
    const char *format = r->input.format;
    const bool of_sequences = format && (!strcmp(format, "fasta") || !strcmp(format, "raw"));
    runlap_input of_index = c->input;
    of_index.format = of_sequences ? NULL : format;
    r->input.format = of_sequences ? format : NULL;
    for (size_t i = 0; i < r->count; i++)
        if (strcmp(path, "-") == 0 && strcmp(r->paths[i], "-") == 0)
            return BAD_USAGE(c, "standard input can be read only once");
    runlap_guard guard = sparing_paths(r);
    guard.sources = &path;
    guard.source_count = 1;
    if (!open_index_output(c, guard))
        return false;
    return watch_mapped(c, &path, 1) && watch_mapped(c, r->paths, r->count) &&
           check(c, runlap_index_open(path, &of_index, &c->options, &c->index, &c->error));
}

bool append_to_index(call *c, build_request *r) {
    runlap_index_info info = RUNLAP_INIT(runlap_index_info);
    int existing = RUNLAP_EXISTING_ADD;
    if (!choice_option(c, "--existing", "add|skip|replace", RUNLAP_EXISTING_ADD, &existing))
        return false;
    r->input.existing = (runlap_existing)existing;
    give_freed_tables_back();
    if (!open_index_to_grow(c, given(c, "--append"), r))
        return false;
    runlap_index *old = c->index;
    runlap_index_describe(old, &info);
    /* An index file keeps its form and its parts, unless --compact or --with asks for others. */
    if (info.stored_parts && r->input.form != RUNLAP_FORM_COMPACT) {
        r->input.form = RUNLAP_FORM_DEFAULT;
        r->parts = r->parts ? r->parts : (unsigned)info.stored_parts;
    }
    const runlap_status status = runlap_index_append(old, r->paths, r->count, &r->input, r->parts,
                                                     &c->options, &c->index, &c->error);
    runlap_index_free(old);
    return check(c, status);
}

static bool merge_sources(call *c, build_request *r) {
    const runlap_guard guard = {
        .size = sizeof guard, .sources = r->paths, .source_count = r->count};
    give_freed_tables_back();
    return open_index_output(c, guard) && watch_mapped(c, r->paths, r->count) &&
           check(c, runlap_index_merge_files(r->paths, r->count, &r->input, r->parts, &c->options,
                                             &c->index, &c->error));
}

static bool run_merge(call *c) {
    return make_and_write_index(c, merge_sources);
}

const command_info merge_command = {
    .name = "merge",
    .operands = "-o INDEX SOURCE...",
    .summary = "Join indexes or BWTs into the index of all their inputs",
    .examples = "  runlap merge -o all.runlap europe.runlap asia.runlap\n"
                "  runlap merge --list indexes.txt -o all.runlap\n"
                "  runlap merge --both-strands -o all.runlap ours.runlap theirs.fmd\n",
    .options = {INPUT_OPTION("--list FILE", "read more sources from FILE, one a line"),
                SHAPE_OPTIONS},
    .least_operands = 0,
    .most_operands = SIZE_MAX,
    .run = run_merge,
};
