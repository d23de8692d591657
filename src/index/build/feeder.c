/* Copying the letters into the sorter is 4% of a build from a repetitive collection, which is too
 * much for one thread. So the reader only sets room aside, and leaves the copy to another thread.
 * Those copies are awaited whenever the sorter is about to read or move what it holds. */
#include "index/build/feeder.h"

/* Fewer letters than this are copied at once: leaving them to another thread takes as long. */
#define LEAST_LEFT_TO_OTHERS 1024

static void await_copies(rl_feeder *f) {
    if (f->readahead)
        rl_readahead_await_copies(f->readahead);
}

static bool add_to_copy(rl_job *job, rl_feeder *f, const uint8_t *bytes, uint64_t size) {
    if (size <= f->copy_limit - f->copy.count)
        return !size || rl_bytes_append(job, &f->copy, bytes, size);
    free(f->copy.items);
    f->copy = (rl_bytes){0};
    f->copy_limit = 0;
    return true;
}

static bool add_letters(rl_job *job, rl_feeder *f, const uint8_t *letters, uint64_t size,
                        bool in_block) {
    if (f->copy_limit && !add_to_copy(job, f, letters, size))
        return false;
    for (uint64_t piece; size; size -= piece, letters += piece) {
        piece = rl_min(size, rl_sorter_room(&f->sorter));
        if (!piece) { /* one letter is enough to have the sorter make room */
            piece = 1;
            await_copies(f);
            if (!rl_sorter_add(job, &f->sorter, letters, piece))
                return false;
        } else if (!in_block || piece < LEAST_LEFT_TO_OTHERS) {
            memcpy(rl_sorter_place(&f->sorter, piece), letters, piece);
        } else if (!rl_readahead_copy(job, f->readahead, rl_sorter_place(&f->sorter, piece),
                                      letters, piece)) {
            return false;
        }
    }
    return true;
}

static bool end_string(rl_job *job, rl_feeder *f) {
    if (f->copy_limit && !add_to_copy(job, f, (const uint8_t[]){0}, 1))
        return false;
    if (!rl_sorter_room(&f->sorter))
        await_copies(f);
    return rl_sorter_end_string(job, &f->sorter);
}

bool rl_feed(rl_job *job, rl_feeder *f, const uint8_t *letters, uint64_t size, bool in_block) {
    if (f->both_strands && !rl_bytes_append(job, &f->record, letters, size))
        return false;
    return add_letters(job, f, letters, size, in_block);
}

bool rl_feed_end_record(rl_job *job, rl_feeder *f) {
    uint8_t reversed[4096];
    if (!end_string(job, f))
        return false;
    while (f->record.count) {
        const uint64_t size = rl_min(f->record.count, sizeof reversed);
        f->record.count -= size;
        rl_reverse_complement(f->record.items + f->record.count, size, reversed);
        if (!add_letters(job, f, reversed, size, false))
            return false;
    }
    return !f->both_strands || end_string(job, f);
}

void rl_feed_end(rl_feeder *f) {
    free(f->record.items);
    f->record = (rl_bytes){0};
}
