#include "formats/patterns/batch.h"

bool rl_pattern_batch_close(rl_job *job, rl_pattern_batch *batch, uint64_t header_start,
                            unsigned keep) {
    const bool has_header = header_start < batch->headers.count;
    if (!has_header && !RL_PUSH(job, &batch->headers, 0))
        return false;
    if (keep & RL_KEEP_QUALITIES) {
        const uint64_t lacking = batch->letters.count - batch->qualities.count;
        if (!RL_RESERVE(job, &batch->qualities, lacking))
            return false;
        memset(batch->qualities.items + batch->qualities.count, 0, lacking);
        batch->qualities.count += lacking;
    }
    if (keep & RL_KEEP_TEXT && !RL_PUSH(job, &batch->text_ends, batch->texts.count))
        return false;
    return RL_PUSH(job, &batch->header_starts, header_start) &&
           RL_PUSH(job, &batch->ends, batch->letters.count);
}

void rl_pattern_batch_clear(rl_pattern_batch *batch) {
    batch->letters.count = batch->written.count = batch->qualities.count = batch->ends.count = 0;
    batch->headers.count = batch->header_starts.count = 0;
    batch->texts.count = batch->text_ends.count = 0;
}

void rl_pattern_batch_free(rl_pattern_batch *batch) {
    free(batch->letters.items);
    free(batch->headers.items);
    free(batch->ends.items);
    free(batch->header_starts.items);
    free(batch->written.items);
    free(batch->qualities.items);
    free(batch->texts.items);
    free(batch->text_ends.items);
}

rl_read rl_read_of(const rl_pattern_batch *batch, uint64_t read) {
    const uint64_t from = read ? batch->ends.items[read - 1] : 0;
    const char *header = (const char *)batch->headers.items + batch->header_starts.items[read];
    const size_t name_length = rl_first_word(header);
    const char *comment = header + name_length + strspn(header + name_length, " \t\v\f");
    rl_read r = {.name = {.bytes = header, .length = name_length},
                 .comment = {.bytes = comment, .length = strlen(comment)},
                 .length = batch->ends.items[read] - from,
                 .letters = batch->letters.items + from,
                 .text = {.bytes = ""},
                 .mate = batch->paired ? 1 + (unsigned)(read % 2) : 0};
    if (batch->written.items)
        r.written = batch->written.items + from;
    if (batch->qualities.count && r.length && batch->qualities.items[from])
        r.qualities = batch->qualities.items + from;
    if (batch->text_ends.count) {
        const uint64_t start = read ? batch->text_ends.items[read - 1] : 0;
        r.text = (runlap_string){.bytes = (const char *)batch->texts.items + start,
                                 .length = batch->text_ends.items[read] - start};
    }
    return r;
}
