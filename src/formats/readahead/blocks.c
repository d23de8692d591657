#include "formats/readahead/blocks.h"

#include "formats/input/decoders.h"
#include "formats/lines/lines.h"

#include <errno.h>
#include <unistd.h>

/* A shorter span is folded by the reader as fast as it is looked up, and the list of spans
 * would outgrow the block. */
#define LEAST_SPAN 32

rl_block_source rl_block_source_of(rl_input *input, const rl_folding *folding,
                                   uint64_t block_size) {
    rl_block_source source = {.input = input, .folding = folding, .block_size = block_size};
    /* Standard input may be a file that was partly read before. */
    const bool plain = input->size && !input->member.read && !input->decoder && !input->filter.read;
    const off_t offset = plain ? lseek(input->descriptor, 0, SEEK_CUR) : -1;
    /* What a file gains while it is read comes afterwards, by plain reads from its old end. */
    if (offset >= 0 && (uint64_t)offset < input->size &&
        lseek(input->descriptor, (off_t)input->size, SEEK_SET) >= 0) {
        source.offset = (uint64_t)offset;
        source.end = input->size;
    }
    return source;
}

/* A block's storage is laid out as
 *
 *     RL_BLOCK_HEADROOM bytes    text_room bytes       text_room bytes
 *     headroom                   text, then zeros      the letters of the spans
 *
 * The text may be one whole BGZF member, and folding may reach RL_FOLD_GROUP bytes past the end of
 * the text and of the letters. */
static uint64_t text_room(const rl_block_source *source) {
    return rl_max(source->block_size, RL_BGZF_MEMBER) + RL_FOLD_GROUP;
}

bool rl_block_claim(rl_job *job, rl_block_source *source, rl_block *block) {
    rl_input *input = source->input;
    if (!block->storage && !RL_NEW(job, block->storage, RL_BLOCK_HEADROOM + 2 * text_room(source)))
        return false;
    block->text = block->storage + RL_BLOCK_HEADROOM;
    block->size = block->members.count = block->spans.count = 0;
    block->by_offset = false;
    bool ok = true;
    if (rl_input_ready(input)) {
        block->size = rl_min(rl_input_ready(input), source->block_size);
        memcpy(block->text, input->at, block->size);
        input->at += block->size;
    } else if (source->offset < source->end) {
        block->by_offset = true;
        block->offset = source->offset;
        block->size = rl_min(source->end - source->offset, source->block_size);
        source->offset += block->size;
        input->consumed += block->size;
    } else if (!input->drained) {
        ok = !input->decoder || input->filter.read ||
             rl_decoder_cut_members(job, input, source->block_size, &block->members);
        ok = ok && (block->members.count ||
                    rl_input_read(job, input, block->text, source->block_size, &block->size));
    }
    block->consumed = input->consumed;
    block->last = !block->size && !block->members.count;
    block->flaw = block->last ? input->flaw : NULL;
    block->warning = block->last ? input->warning : NULL;
    return ok;
}

static bool read_by_offset(rl_job *job, const rl_input *input, rl_block *block) {
    for (uint64_t done = 0; done < block->size;) {
        const ssize_t got = pread(input->descriptor, block->text + done, block->size - done,
                                  (off_t)(block->offset + done));
        if (got < 0 && errno == EINTR)
            continue;
        if (got < 0)
            return RL_FAIL_ERRNO(job, input->name, "read");
        if (!got) {
            block->size = done;
            block->flaw = "the file was cut short while it was being read";
        }
        done += (uint64_t)got;
    }
    return true;
}

/* Tries to fold a span from the start of each line that no earlier span has reached into. The block
 * may start inside a header, so the first span is one line only: a longer one would swallow the
 * start of the sequence. */
static bool fold_spans(rl_job *job, const rl_block_source *source, rl_block *block) {
    const uint8_t *end = block->text + block->size;
    uint8_t *letters = block->text + text_room(source);
    memset(block->text + block->size, 0, RL_FOLD_GROUP);
    for (const uint8_t *at = block->text; at < end;) {
        const rl_folded_span span = rl_fold_span(source->folding, at, at == block->text, letters);
        if ((uint64_t)(span.to - at) >= LEAST_SPAN) {
            if (!RL_PUSH(job, &block->spans, span))
                return false;
            letters += span.size;
        }
        const uint8_t *last = span.to > at ? span.to - 1 : at;
        const uint8_t *feed = *last == '\n' ? last : memchr(last, '\n', (size_t)(end - last));
        if (feed && *at == '+') /* the next line is a FASTQ quality, which may look like letters */
            feed = memchr(feed + 1, '\n', (size_t)(end - feed - 1));
        at = feed ? feed + 1 : end;
    }
    return true;
}

bool rl_block_fill(rl_job *job, const rl_block_source *source, rl_block *block) {
    if (block->by_offset && !read_by_offset(job, source->input, block))
        return false;
    if (block->members.count)
        block->flaw = rl_inflate_members(&block->members, block->text, &block->size);
    block->began_with_feed = block->ended_with_return = false;
    if (!source->folding || !block->size)
        return true;
    block->began_with_feed = *block->text == '\n';
    block->size = rl_end_lines_alike(block->text, block->size, &block->ended_with_return);
    return fold_spans(job, source, block);
}

void rl_block_free(rl_block *block) {
    free(block->storage);
    free(block->members.items);
    free(block->spans.items);
}
