/* Cuts blocks of text into phrases, and numbers them.
 *
 * A block begins and ends with whole phrases, so it is parsed without regard to the others. Each
 * task cuts the phrases that start in one slice of it. Their count tells how much room the table
 * of phrases and the parse may need, and a second round of tasks then numbers them. */
#include "build/parse/parser.h"

#include "base/parallel.h"

typedef struct slice {
    RL_VECTOR(rl_cut) cuts;
    rl_bytes packed;  /* the bytes of those cuts that are packed */
    uint64_t size;    /* the bytes of all its phrases */
    uint64_t entries; /* that it adds to the parse */
    uint64_t first_entry;
} slice;

struct rl_parser {
    rl_pfp_tuning tuning;
    const uint16_t *codes;
    bool dna; /* the letters are among ACGTN */
    rl_triggers triggers;
    rl_parse parse;
    rl_parse_size size; /* only the caller's thread uses it */
    rl_strings block;
    RL_VECTOR(slice) slices;
    rl_job job; /* of the thread that parses */
    pthread_t thread;
    bool running;
};

/* One task's way through a block. */
typedef struct cutter {
    const rl_parser *parser;
    const uint8_t *bytes;
    slice slice;
    uint64_t scan_start, scan_end; /* the windows that the last scan tested */
    uint64_t next, count;          /* the first unused trigger in `found`, and their number */
    uint16_t found[RL_SCAN + 2];   /* counted from scan_start */
} cutter;

/* The first trigger in [from, limit), or else some position from `limit` on. Calls must not go
 * backwards. */
RL_INLINE uint64_t next_trigger(cutter *c, uint64_t from, uint64_t limit) {
    for (;;) {
        for (; c->next < c->count; c->next++)
            if (c->scan_start + c->found[c->next] >= from)
                return c->scan_start + c->found[c->next];
        if (rl_max(from, c->scan_end) >= limit)
            return limit;
        c->scan_start = rl_max(from, c->scan_end);
        c->scan_end = rl_min(c->scan_start + RL_SCAN, c->parser->block.bytes.count);
        c->next = 0;
        c->count = rl_triggers_find(&c->parser->triggers, c->bytes + c->scan_start,
                                    c->scan_end - c->scan_start, c->found);
    }
}

RL_INLINE bool add_cut(rl_job *job, cutter *c, uint64_t start, uint64_t size, uint64_t tag) {
    const rl_phrase phrase = {.bytes = c->bytes + start, .size = size & INT64_MAX, .tag = tag};
    c->slice.size += size;
    c->slice.entries += tag == RL_TAG_FINAL ? 2 : 1;
    return RL_PUSH(job, &c->slice.cuts, (rl_cut){.phrase = phrase});
}

/* Packs the slice's phrases that can be, and hashes all. Hashing has a loop of its own, as it would
 * wait for bytes that were only just stored. */
static bool finish_cuts(rl_job *job, slice *s, bool dna) {
    _Static_assert(RL_PACKING_SLACK <= RL_SCAN_PADDING, "a block has bytes to spare");
    rl_cut *const cuts = s->cuts.items;
    if (dna && !RL_RESERVE(job, &s->packed, s->size / 4 + s->cuts.count + RL_PACKING_SLACK))
        return false;
    uint8_t *next = s->packed.items;
    for (uint64_t i = 0; dna && i < s->cuts.count; i++) {
        const rl_phrase p = cuts[i].phrase;
        if (p.size < RL_FEWEST_PACKED || rl_tag_steps(p.tag) ||
            !rl_pack_bases(p.bytes, p.size, next))
            continue;
        cuts[i].phrase = (rl_phrase){.bytes = next, .size = p.size, .packed = 1, .tag = p.tag};
        next += rl_quarter_length(p.size);
    }
    s->size = 0;
    for (uint64_t i = 0; i < s->cuts.count; i++) {
        cuts[i].hash = rl_phrase_hash(&cuts[i].phrase);
        s->size += rl_phrase_bytes(&cuts[i].phrase);
    }
    return true;
}

/* Adds the phrase of a tandem repeat, in a string that stops at `end`. */
static bool add_tandem(rl_job *job, cutter *c, rl_tandem tandem, uint64_t trigger_length,
                       uint64_t end) {
    const uint16_t *codes = c->parser->codes;
    const bool rises = tandem.end < end &&
                       codes[c->bytes[tandem.end]] > codes[c->bytes[tandem.end - tandem.period]];
    const uint64_t steps = tandem.end - trigger_length - tandem.start;
    return add_cut(job, c, tandem.start, tandem.period, rl_tandem_tag(steps, tandem.period, rises));
}

/* Adds the phrases that the long triggers make of [start, end). */
static bool cut_at_long_triggers(rl_job *job, cutter *c, uint64_t start, uint64_t end,
                                 uint64_t tag) {
    const uint64_t longest_period = c->parser->tuning.longest_period;
    const uint64_t length = rl_long_trigger_length(longest_period);
    /* No repeat reaches over a trigger at either end: it would have the same trigger a period away,
     * and the phrase has none within. */
    for (uint64_t from = start;; from = start + 1) {
        const rl_tandem tandem = rl_find_tandem(c->bytes, from, end, longest_period);
        if (!tandem.period)
            return add_cut(job, c, start, end - start, tag);
        if (tandem.start > start &&
            !add_cut(job, c, start, tandem.start + length - start, RL_TAG_LONG))
            return false;
        start = tandem.end - length;
        if (tandem.start < start && !add_tandem(job, c, tandem, length, end))
            return false;
    }
}

RL_INLINE bool add_phrases(rl_job *job, cutter *c, uint64_t start, uint64_t end, uint64_t tag) {
    if (RL_UNLIKELY(end - start >= rl_long_trigger_length(c->parser->tuning.longest_period)))
        return cut_at_long_triggers(job, c, start, end, tag);
    return add_cut(job, c, start, end - start, tag);
}

/* Cuts the phrases that start in [start, to), of a string that stops at `end`. Unless it is
 * `finished`, it goes on in the next block. */
static bool cut_string(rl_job *job, cutter *c, uint64_t start, uint64_t to, uint64_t end,
                       bool finished) {
    const uint64_t windows_end = end - rl_min(end, RL_TRIGGER_LENGTH - 1);
    for (uint64_t next; start < to; start = next) {
        if (start + RL_TRIGGER_LENGTH < end && rl_is_homopolymer(c->bytes + start)) {
            const rl_tandem homopolymer = {
                .start = start, .end = rl_period_end(c->bytes, 1, start + 1, end), .period = 1};
            next = homopolymer.end - RL_TRIGGER_LENGTH;
            if (!add_tandem(job, c, homopolymer, RL_TRIGGER_LENGTH, end))
                return false;
            continue;
        }
        next = next_trigger(c, start + 1, windows_end);
        if (next >= windows_end)
            return !finished || add_phrases(job, c, start, end, RL_TAG_FINAL);
        if (!add_phrases(job, c, start, next + RL_TRIGGER_LENGTH, RL_TAG_INNER))
            return false;
    }
    return true;
}

/* Where the first phrase in [from, to) starts, in a string that begins before `from` and stops
 * at `end`. The result is at least `to` if none does. A homopolymer belongs to the slice in
 * which it starts. Phrases from long triggers belong with the phrase that they are cut from. */
static uint64_t first_phrase(cutter *c, uint64_t from, uint64_t to, uint64_t end) {
    const uint64_t limit = rl_min(to, end - rl_min(end, RL_TRIGGER_LENGTH - 1));
    const uint64_t trigger = next_trigger(c, from, limit);
    if (trigger >= limit)
        return to;
    if (!rl_is_homopolymer(c->bytes + trigger - 1))
        return trigger;
    return rl_period_end(c->bytes, 1, trigger, rl_min(end, to + RL_TRIGGER_LENGTH)) -
           RL_TRIGGER_LENGTH;
}

static bool cut_slice(void *context, rl_task task) {
    const rl_parser *p = context;
    const rl_words *ends = &p->block.ends;
    cutter c = {.parser = p, .bytes = p->block.bytes.items};
    c.slice.cuts = p->slices.items[task.number].cuts;
    c.slice.packed = p->slices.items[task.number].packed;
    c.slice.cuts.count = 0;
    /* The first string that does not end before the slice. */
    uint64_t string = 0;
    for (uint64_t high = ends->count; string < high;) {
        const uint64_t middle = (string + high) / 2;
        if (ends->items[middle] < task.from)
            string = middle + 1;
        else
            high = middle;
    }
    bool ok = true;
    for (; ok && string <= ends->count; string++) {
        const bool finished = string < ends->count;
        const uint64_t end = finished ? ends->items[string] : p->block.bytes.count;
        uint64_t start = string ? ends->items[string - 1] : 0;
        if (start >= task.to)
            break;
        if (start < task.from)
            start = first_phrase(&c, task.from, task.to, end);
        ok = cut_string(task.job, &c, start, task.to, end, finished);
    }
    ok = ok && finish_cuts(task.job, &c.slice, p->dna);
    p->slices.items[task.number] = c.slice;
    return ok;
}

static bool number_slice(void *context, rl_task task) {
    rl_parser *p = context;
    const slice *s = &p->slices.items[task.number];
    rl_phrases_number(&p->parse.phrases, s->cuts.items, s->cuts.count,
                      p->parse.sequence.items + s->first_entry);
    return true;
}

static bool parse_block(rl_job *job, rl_parser *p) {
    /* An empty string may start after the last byte. */
    const uint64_t starts = p->block.bytes.count + 1;
    const uint64_t slices = rl_ceil_div(starts, p->tuning.slice);
    while (p->slices.count < slices)
        if (!RL_PUSH(job, &p->slices, (slice){0}))
            return false;
    if (!rl_parallel(job, starts, p->tuning.slice, cut_slice, p))
        return false;
    uint64_t cuts = 0, size = 0, entries = 0;
    for (slice *s = p->slices.items; s < p->slices.items + slices; s++) {
        s->first_entry = p->parse.sequence.count + entries;
        cuts += s->cuts.count;
        size += s->size;
        entries += s->entries;
    }
    if (!rl_phrases_reserve(job, &p->parse.phrases, cuts, size) ||
        !RL_RESERVE(job, &p->parse.sequence, entries))
        return false;
    const bool ok = rl_parallel(job, slices, 1, number_slice, p);
    rl_phrases_update_counts(&p->parse.phrases);
    p->parse.sequence.count += entries;
    return ok;
}

static void *parser_thread(void *argument) {
    rl_parser *p = argument;
    (void)parse_block(&p->job, p);
    return NULL;
}

static void wait_for_block(rl_parser *p) {
    if (p->running)
        (void)pthread_join(p->thread, NULL);
    p->running = false;
}

rl_parser *rl_parser_new(rl_job *job, rl_pfp_tuning tuning, const uint16_t codes[256],
                         rl_triggers triggers) {
    rl_parser *p;
    if (!RL_NEW_ZERO(job, p, 1))
        return NULL;
    p->tuning = tuning;
    p->codes = codes;
    p->dna = true;
    for (int byte = 0; byte < 256; byte++)
        p->dna &= !codes[byte] || (byte && strchr("ACGTN", byte));
    p->triggers = triggers;
    rl_job_start_for(&p->job, job);
    p->job.subject = NULL;
    p->job.stage = "parsing";
    return p;
}

/* The last position at which a phrase is sure to start. It is never within a homopolymer,
 * because that may go on in the next block. */
static uint64_t last_phrase(const rl_parser *p, const rl_strings *held, uint64_t string_start) {
    const uint8_t *bytes = held->bytes.items;
    uint16_t found[RL_SCAN + 2];
    uint64_t to = held->bytes.count - rl_min(held->bytes.count, RL_TRIGGER_LENGTH - 1);
    for (uint64_t from; to > string_start + 1; to = from) {
        from = to - rl_min(to - string_start - 1, RL_SCAN);
        for (uint64_t i = rl_triggers_find(&p->triggers, bytes + from, to - from, found); i-- > 0;)
            if (!rl_is_homopolymer(bytes + from + found[i] - 1))
                return from + found[i];
    }
    return string_start;
}

bool rl_parser_take(rl_job *job, rl_parser *p, rl_strings *held) {
    wait_for_block(p);
    if (!rl_job_adopt(job, &p->job) || !RL_RESERVE(job, &held->bytes, RL_SCAN_PADDING))
        return false;
    p->size = rl_measure_parse(&p->parse.phrases, p->parse.sequence.count);
    const uint64_t size = held->bytes.count;
    memset(held->bytes.items + size, 0, RL_SCAN_PADDING);
    if (!p->triggers.largest_hash)
        p->triggers = rl_triggers_choose(held->bytes.items, size, p->tuning.trigger_bits);
    const uint64_t string_start = held->ends.count ? held->ends.items[held->ends.count - 1] : 0;
    const uint64_t kept_from = last_phrase(p, held, string_start);
    if (!kept_from && !held->ends.count)
        return true;

    /* `held` becomes the block, and the last block's buffers take the unfinished phrase. The
     * block keeps that phrase's first trigger too, because the phrase before ends with it. */
    const rl_strings spent = p->block;
    p->block = *held;
    p->block.bytes.count = kept_from > string_start ? kept_from + RL_TRIGGER_LENGTH : kept_from;
    *held = spent;
    held->bytes.count = held->ends.count = 0;
    if (!rl_bytes_append(job, &held->bytes, p->block.bytes.items + kept_from, size - kept_from))
        return false;
    p->running = job->options.threads > 1 && rl_thread_start(&p->thread, parser_thread, p);
    if (p->running || parse_block(&p->job, p))
        return true;
    return rl_job_adopt(job, &p->job);
}

rl_parse_size rl_measure_parse(rl_phrases *phrases, uint64_t entries) {
    rl_phrases_measure(phrases);
    return (rl_parse_size){.phrases = phrases->list.count,
                           .symbols = phrases->symbols,
                           .bytes = phrases->bytes,
                           .entries = entries};
}

rl_parse_size rl_parser_size(const rl_parser *p) {
    return p->size;
}

bool rl_parser_finish(rl_job *job, rl_parser *p, rl_parse *parse) {
    wait_for_block(p);
    rl_phrases_close(&p->parse.phrases);
    *parse = p->parse;
    p->parse = (rl_parse){0};
    return rl_job_adopt(job, &p->job);
}

void rl_parser_free(rl_parser *p) {
    if (!p)
        return;
    wait_for_block(p);
    for (uint64_t i = 0; i < p->slices.count; i++) {
        free(p->slices.items[i].cuts.items);
        free(p->slices.items[i].packed.items);
    }
    free(p->slices.items);
    rl_strings_free(&p->block);
    rl_parse_free(&p->parse);
    free(p);
}

void rl_parse_free(rl_parse *parse) {
    rl_phrases_free(&parse->phrases);
    free(parse->sequence.items);
    *parse = (rl_parse){0};
}
