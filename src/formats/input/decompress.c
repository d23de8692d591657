/* Reads an archive: feeds its compressed bytes to a decoder (decoders.h), one member after another.
 *
 * A member is one whole compressed stream, and a file may hold many: `cat a.gz b.gz` has two. Where
 * the file ends decides whether it is whole. An end between members is good, and an end inside one
 * is a truncation. bgzip closes a file with an empty member, so there a cut between members shows
 * too.
 *
 * Damage does not fail the read that meets it. It is noted in `input->flaw`, and input.c reports it
 * once all the text before it has been read, so that the message can name the line. For example, if
 * a gzip file is cut inside line 3, the reader gets lines 1 and 2 and the start of line 3. Its next
 * read fails with "line 3: the gzip archive is truncated".
 *
 * BGZF members state their own size. So they can also be cut off the file undecoded, and inflated
 * on other threads. */
#include "formats/input/decoders.h"

bool rl_decoder_start(rl_job *job, rl_input *input) {
    for (uint64_t got; rl_input_ready(input) < RL_BGZF_HEADER && !input->drained;) {
        if (!rl_file_read(job, input, input->end, RL_INPUT_BUFFER - rl_input_ready(input), &got))
            return false;
        input->end += got;
        input->drained = !got;
    }
    const rl_archive_format *format = rl_archive_format_of(input->at, rl_input_ready(input));
    if (!format)
        return true;
    if (!RL_NEW_ZERO(job, input->decoder, 1))
        return false;
    rl_decoder *d = input->decoder;
    d->format = format;
    d->at = memcpy(d->buffer, input->at, rl_input_ready(input));
    d->end = d->at + rl_input_ready(input);
    input->at = input->end;
    input->drained = false;
    if (!format->start(d))
        rl_record_no_memory(job, d->memory);
    return rl_job_ok(job);
}

/* Makes `wanted` compressed bytes ready; fewer only at the end of the file. */
static bool fill_compressed(rl_job *job, rl_input *input, uint64_t wanted) {
    rl_decoder *d = input->decoder;
    for (uint64_t held, size; (held = (uint64_t)(d->end - d->at)) < wanted && !d->file_ended;) {
        d->at = memmove(d->buffer, d->at, held);
        d->end = d->at + held;
        if (!rl_file_read(job, input, d->end, sizeof d->buffer - held, &size))
            return false;
        d->end += size;
        d->file_ended = !size;
    }
    return true;
}

/* After a part's whole members, goes on into the one in which it ends. */
static void begin_tail(rl_input *input) {
    rl_decoder *d = input->decoder;
    d->in_tail = true;
    d->tail_left = input->part.to.skip;
    d->file_ended = false;
    input->limit = 0;
}

bool rl_read_decoded(rl_job *job, rl_input *input, uint8_t *to, uint64_t room, uint64_t *got) {
    rl_decoder *d = input->decoder;
    if (!d)
        return rl_file_read(job, input, to, room, got);
    for (*got = 0; !*got && !input->flaw && (!d->in_tail || d->tail_left);) {
        if (!fill_compressed(job, input, d->between_members ? RL_BGZF_HEADER : 1))
            return false;
        const bool exhausted = d->at == d->end;
        if (exhausted && d->between_members && input->limit) {
            begin_tail(input);
            continue;
        }
        if (exhausted && d->between_members) {
            if (d->wants_marker)
                input->flaw = "the bgzip archive is truncated: its end marker is missing; if you "
                              "know that it is whole, unpack it with gzip -dc and use that";
            break;
        }
        room = d->in_tail ? rl_min(room, d->tail_left) : room;
        rl_decoded result = d->format->decode(d, to, room, got);
        d->tail_left -= d->in_tail ? *got : 0;
        if (result == RL_NO_MEMBER && input->limit) /* the next part would be read all the same */
            result = RL_CORRUPT;
        if (result == RL_NO_MEMBER) {
            input->warning = d->format->trailing;
            d->at = d->end;
            d->file_ended = true;
            break;
        }
        d->between_members = result == RL_MEMBER_DONE;
        if (result == RL_NO_MEMORY) {
            rl_record_no_memory(job, d->memory);
            return false;
        }
        if (result == RL_CORRUPT)
            input->flaw = d->format->corrupt;
        else if (result == RL_DECODING && exhausted && !*got)
            input->flaw = d->format->truncated;
    }
    return true;
}

bool rl_decoder_cut_members(rl_job *job, rl_input *input, uint64_t room, rl_bytes *members) {
    rl_decoder *d = input->decoder;
    for (uint64_t text = 0; d->bgzip && d->between_members && !d->in_tail && !input->flaw;) {
        if (!fill_compressed(job, input, RL_BGZF_HEADER))
            return false;
        const uint64_t size = rl_bgzf_size(d->at, d->end);
        if (!fill_compressed(job, input, size))
            return false;
        if (size < RL_BGZF_HEADER + RL_GZIP_TRAILER || size > (uint64_t)(d->end - d->at))
            break;
        const uint64_t stated = rl_number_at(d->at + size - 4, 4);
        text += stated;
        /* Empty members add no text, so their compressed bytes are held to `room` too. */
        if (stated > RL_BGZF_MEMBER || (members->count && rl_max(text, members->count) > room))
            break;
        if (!rl_bytes_append(job, members, d->at, size))
            return false;
        d->at += size;
        d->wants_marker = stated > 0;
    }
    return true;
}

const char *rl_inflate_members(const rl_bytes *members, uint8_t *to, uint64_t *size) {
    struct inflate_state state;
    *size = 0;
    for (uint8_t *at = members->items, *end = at + members->count; at < end;) {
        isal_inflate_init(&state);
        state.crc_flag = ISAL_GZIP;
        state.next_in = at;
        state.avail_in = (uint32_t)rl_bgzf_size(at, end);
        at += state.avail_in;
        state.next_out = to + *size;
        state.avail_out = (uint32_t)rl_number_at(at - 4, 4);
        if (isal_inflate_stateless(&state) != ISAL_DECOMP_OK || state.avail_in || state.avail_out)
            return "the gzip archive is damaged";
        *size = (uint64_t)(state.next_out - to);
    }
    return NULL;
}
