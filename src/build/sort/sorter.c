/* Holds the input while it is small, and hands it to the parser in blocks once it is not. */
#include "build/sort/sorter.h"

#include "build/sort/dictionary/buckets.h"
#include "build/sort/dictionary/footprint.h"

void rl_sorter_start(rl_sorter *sorter, rl_method method, const rl_letters *letters,
                     unsigned letter_count) {
    *sorter = (rl_sorter){.method = method, .tuning = RL_PFP_TUNING};
    for (unsigned code = 1; code <= letter_count; code++)
        sorter->codes[letters->of[code]] = (uint16_t)code;
}

static bool hand_over(rl_job *job, rl_sorter *sorter) {
    if (!sorter->parser)
        sorter->parser = rl_parser_new(job, sorter->tuning, sorter->codes, sorter->triggers);
    if (!sorter->parser || !rl_parser_take(job, sorter->parser, &sorter->held))
        return false;
    /* One thread's block stays in its cache. More threads are started anew for each block, so it
     * must last them a while. */
    const uint64_t threads = job->options.threads;
    const uint64_t slices = sorter->tuning.slices * (threads > 1 ? rl_max(threads, 16) : 1);
    /* Doubling keeps the searches for the end of a very long phrase linear in all. */
    sorter->limit = slices * sorter->tuning.slice + 2 * sorter->held.bytes.count;
    return true;
}

/* Past the first block, parsing is faster than the direct sort even where nothing repeats: it is
 * threaded, and stops comparing suffixes that have the same symbol before them. */
static uint64_t room_left(const rl_sorter *sorter) {
    if (sorter->method == RL_METHOD_DIRECT)
        return UINT64_MAX;
    const uint64_t held = sorter->held.bytes.count + sorter->held.ends.count;
    return (sorter->parser ? sorter->limit : sorter->tuning.first_block) - held;
}

bool rl_sorter_add(rl_job *job, rl_sorter *sorter, const uint8_t *bytes, uint64_t size) {
    sorter->length += size;
    for (uint64_t piece; size; size -= piece, bytes += piece) {
        if (!room_left(sorter) && !hand_over(job, sorter))
            return false;
        piece = rl_min(size, room_left(sorter));
        if (!rl_bytes_append(job, &sorter->held.bytes, bytes, piece))
            return false;
    }
    return true;
}

bool rl_sorter_end_string(rl_job *job, rl_sorter *sorter) {
    if (!room_left(sorter) && !hand_over(job, sorter))
        return false;
    if (!RL_PUSH(job, &sorter->held.ends, sorter->held.bytes.count))
        return false;
    return RL_PUSH(job, &sorter->string_ends, ++sorter->length);
}

bool rl_list_string_starts(rl_job *job, const rl_words *ends, rl_array *starts) {
    if (!rl_array_new(job, starts, ends->count + 1, ends->count ? ends->items[ends->count - 1] : 0))
        return false;
    for (uint64_t k = 0; k <= ends->count; k++)
        rl_set(*starts, k, k ? ends->items[k - 1] : 0);
    return true;
}

uint64_t rl_sorter_room(const rl_sorter *sorter) {
    return rl_min(room_left(sorter), sorter->held.bytes.capacity - sorter->held.bytes.count);
}

uint8_t *rl_sorter_place(rl_sorter *sorter, uint64_t size) {
    sorter->length += size;
    sorter->held.bytes.count += size;
    return sorter->held.bytes.items + sorter->held.bytes.count - size;
}

bool rl_sorter_give_parse(rl_job *job, rl_sorter *sorter, rl_parse *parse,
                          rl_array *string_starts) {
    bool ok = rl_list_string_starts(job, &sorter->string_ends, string_starts);
    ok = ok && hand_over(job, sorter) && rl_parser_finish(job, sorter->parser, parse);
    rl_sorter_free(sorter);
    return ok;
}

uint64_t rl_sorter_needs(const rl_sorter *sorter) {
    if (sorter->parser)
        return rl_bytes_to_sort(rl_parser_size(sorter->parser));
    return sorter->method == RL_METHOD_DIRECT ? 5 * sorter->length : 0; /* text and suffix array */
}

bool rl_sorter_finish(rl_job *job, rl_sorter *sorter, rl_runs *runs) {
    if (!sorter->parser && sorter->method != RL_METHOD_PFP)
        return rl_list_string_starts(job, &sorter->string_ends, &runs->string_starts) &&
               rl_sort_directly(job, &sorter->held, sorter->codes, runs);
    rl_parse parse = {0};
    bool ok = rl_sorter_give_parse(job, sorter, &parse, &runs->string_starts);
    ok = ok && rl_parse_to_runs(job, &parse, sorter->codes, sorter->tuning, sorter->forecast, runs);
    rl_parse_free(&parse);
    return ok;
}

void rl_sorter_free(rl_sorter *sorter) {
    rl_parser_free(sorter->parser);
    sorter->parser = NULL;
    rl_strings_free(&sorter->held);
    free(sorter->string_ends.items);
    sorter->string_ends = (rl_words){0};
}
