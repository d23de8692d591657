/* What a line of FASTA or FASTQ means depends on all the lines before it, so one reader goes
 * through them in order. Threads do the heavy work for it on a guess. They make the file's blocks
 * (blocks.h), and fold every span of lines that looks like sequence. Where the reader expects
 * sequence and finds that a span starts, it takes the letters and the number of lines, and
 * jumps. It reads all else itself. For the block
 *
 *     "ACG\n>b\nac\ngt\nA1C\n"      the spans are "ACG\n" and "ac\ngt\nA".
 *
 * (The example leaves aside that very short spans are not kept.) If "ACG" is the end of a header,
 * the reader ignores the first span. After the second it stands at the '1', and knows its line. So
 * a wrong guess changes nothing, and every error is found by the reader, in order. What goes wrong
 * on another thread waits in its block until the reader comes to it.
 *
 * A thread works on the earliest file that it can. Only one at a time can decompress a gzip stream,
 * which sends the others on to later files. Some slots are kept for the reader's file, and later
 * files cannot use them up, so the reader can always get its next block.
 *
 * A slot holds one block, and goes round these states:
 *
 *     free -> in its file's queue: claimed, filled, ready -> being read -> spent -> free
 *
 * A spent slot has been read, but letters are still to be copied out of it (rl_readahead_copy). Any
 * thread may make those copies. A slot without copies goes straight back to the free ones. */
#include "formats/readahead/readahead.h"

#include "base/parallel.h"
#include "formats/lines/lines.h"

#include <sys/stat.h>

/* The blocks that a later file may hold: 8 MB, which is most bacterial genomes whole. */
#define FILE_AHEAD 32
/* Well below the usual limit of 256 or 1,024 open files. */
#define MOST_OPEN 128

typedef struct copy {
    uint8_t *to;
    const uint8_t *from;
    uint64_t size;
} copy;

typedef struct slot {
    rl_block block;
    rl_job job; /* keeps an error in making the block, until the reader comes to it */
    bool ready;
    RL_VECTOR(copy) copies;
    struct slot *next; /* in its file, or among the spent or the free ones */
} slot;

typedef struct file_queue {
    rl_block_source source; /* its input is NULL before the file is opened, and after its end */
    slot *first, *last;
    uint64_t held, claimed; /* the blocks in the queue, and all that were ever claimed */
    bool regular;  /* else it is not touched before its turn: a pipe, or in a compressed tar */
    bool claiming; /* a thread is claiming a block, so no other may */
    bool ended;    /* the last block has been claimed, or a claim failed */
} file_queue;

struct rl_readahead {
    const rl_job *caller;
    rl_file_list list;
    file_queue *files;
    rl_archives archives;
    uint64_t current, most_open; /* the reader's file, and how many from there on may be open */
    uint64_t held;               /* the blocks of all files */
    /* The most blocks that the reader's file may hold, and all later files together. */
    uint64_t current_limit, later_limit;
    slot *slots, *free;
    slot *spent; /* read, but with copies still to be made */
    uint64_t slot_count;
    uint64_t copying; /* the spent slots whose copies are being made */
    bool stopping;
    pthread_mutex_t lock;
    pthread_cond_t has_work,
        has_block; /* the threads wait on the first, the reader on the second */
    uint64_t thread_count;
    pthread_t threads[RUNLAP_MAX_THREADS];

    /* Only the reader uses these, so they need no lock. */
    bool begun, after_return;
    slot *reading;
    rl_input view; /* the block being read, as the input that the reader is given */
};

/* ---- Making blocks. The lock is held, except where a function gives it up. ---- */

static bool can_claim(const rl_readahead *r, uint64_t number) {
    const file_queue *file = &r->files[number];
    if (file->claiming || file->ended || !r->free)
        return false;
    if (number == r->current)
        return file->held < r->current_limit;
    return file->regular && file->held < FILE_AHEAD &&
           r->held - r->files[r->current].held < r->later_limit;
}

static rl_member member_of(const rl_file_list *list, uint64_t number) {
    return list->members ? list->members[number] : (rl_member){0};
}

static bool open_listed(rl_job *job, rl_readahead *r, uint64_t number) {
    const rl_file_list *list = &r->list;
    rl_block_source *source = &r->files[number].source;
    const bool given = source->input != NULL;
    const rl_file_part part = list->parts ? list->parts[number] : (rl_file_part){0};
    if (!given)
        source->input =
            rl_open_file_or_member(job, &r->archives, list->paths[number], member_of(list, number),
                                   list->folding != NULL, &part);
    rl_input *input = source->input;
    if (!input || !rl_input_fill(job, input, 4))
        return false;
    if (!given && part.access == RL_READ_THROUGH && list->check && !list->check(job, input))
        return false;
    input->watched = r->thread_count ? r->caller : NULL;
    /* The reader recodes UTF-16 itself. */
    const bool folded = rl_encoding_of(input) == RL_EIGHT_BIT;
    *source = rl_block_source_of(input, folded ? list->folding : NULL, list->block_size);
    return true;
}

static slot *append_slot(rl_readahead *r, file_queue *file) {
    slot *s = r->free;
    r->free = s->next;
    s->next = NULL;
    s->ready = false;
    *(file->first ? &file->last->next : &file->first) = s;
    file->last = s;
    file->held++;
    r->held++;
    rl_job_start_plain(&s->job);
    s->job.stage = "reading";
    return s;
}

/* Claims and fills the next block of file `number`. The lock is given up during both steps. */
static void make_block(rl_readahead *r, uint64_t number) {
    file_queue *file = &r->files[number];
    slot *s = append_slot(r, file);
    const uint64_t block = file->claimed++;
    file->claiming = true;
    pthread_mutex_unlock(&r->lock);

    /* For --timings a claim counts as serial work, unless it could have been made while earlier
     * files were read. So for other claims the clock of shared work starts again after them. */
    const bool ahead = number > 0 && file->regular && block < FILE_AHEAD;
    uint64_t begun = rl_shared_work_begin(r->caller);
    bool ok = block > 0 || open_listed(&s->job, r, number);
    ok = ok && rl_block_claim(&s->job, &file->source, &s->block);
    if (!ahead)
        begun = rl_shared_work_begin(r->caller);

    pthread_mutex_lock(&r->lock);
    file->claiming = false;
    file->ended = !ok || s->block.last;
    pthread_cond_signal(&r->has_work);
    pthread_mutex_unlock(&r->lock);

    if (ok)
        (void)rl_block_fill(&s->job, &file->source, &s->block);
    rl_shared_work_end(r->caller, begun);

    pthread_mutex_lock(&r->lock);
    s->ready = true;
    pthread_cond_signal(&r->has_block);
}

static void make_copies(const rl_readahead *r, slot *s) {
    const uint64_t begun = rl_shared_work_begin(r->caller);
    for (uint64_t i = 0; i < s->copies.count; i++)
        memcpy(s->copies.items[i].to, s->copies.items[i].from, s->copies.items[i].size);
    s->copies.count = 0;
    rl_shared_work_end(r->caller, begun);
}

/* A slot goes to the front of a list, so that a block that is still in cache is used next. */
static void push_slot(slot **list, slot *s) {
    s->next = *list;
    *list = s;
}

static void free_spent_slot(rl_readahead *r) {
    slot *s = r->spent;
    r->spent = s->next;
    r->copying++;
    pthread_mutex_unlock(&r->lock);
    make_copies(r, s);
    pthread_mutex_lock(&r->lock);
    r->copying--;
    push_slot(&r->free, s);
    pthread_cond_signal(&r->has_work);
    pthread_cond_signal(&r->has_block);
}

static void *readahead_thread(void *argument) {
    rl_readahead *r = argument;
    pthread_mutex_lock(&r->lock);
    while (!r->stopping) {
        const uint64_t end = rl_min(r->current + r->most_open, r->list.count);
        uint64_t number = r->current;
        while (number < end && !can_claim(r, number))
            number++;
        if (r->spent)
            free_spent_slot(r);
        else if (number < end)
            make_block(r, number);
        else
            pthread_cond_wait(&r->has_work, &r->lock);
    }
    pthread_mutex_unlock(&r->lock);
    return NULL;
}

static void release_block(rl_readahead *r) {
    slot *s = r->reading;
    if (!s)
        return;
    r->files[r->current].first = s->next;
    r->files[r->current].held--;
    r->held--;
    push_slot(s->copies.count ? &r->spent : &r->free, s);
    r->reading = NULL;
}

/* ---- The reader's side ---- */

static bool wait_for_block(rl_job *job, rl_readahead *r) {
    const file_queue *file = &r->files[r->current];
    pthread_mutex_lock(&r->lock);
    release_block(r);
    pthread_cond_signal(&r->has_work);
    while (!file->first || !file->first->ready) {
        /* Rather than wait, the reader makes a block itself. But a read from a pipe may stall, so
         * it does not start one while its next block is on the way. */
        const bool may_claim = file->regular || !file->first;
        if (r->spent)
            free_spent_slot(r);
        else if (may_claim && can_claim(r, r->current))
            make_block(r, r->current);
        else
            pthread_cond_wait(&r->has_block, &r->lock);
    }
    r->reading = file->first;
    pthread_mutex_unlock(&r->lock);
    return rl_job_adopt(job, &r->reading->job);
}

/* Moves the view to the next block, with the bytes that were still ready put before it. */
static bool show_next_block(rl_job *job, rl_input *view) {
    rl_readahead *r = view->supplier;
    uint8_t kept[RL_BLOCK_HEADROOM];
    const uint64_t held = rl_input_ready(view);
    memcpy(kept, view->at, held);
    if (!wait_for_block(job, r))
        return false;
    const rl_block *block = &r->reading->block;
    /* A "\r\n" that is split between two blocks is one line end, so its "\n" is dropped. */
    uint8_t *text = block->text + (r->after_return && block->began_with_feed);
    if (block->size)
        r->after_return = block->ended_with_return;
    view->at = memcpy(text - held, kept, held);
    view->end = block->text + block->size;
    view->spans = block->spans.items;
    view->span_count = block->spans.count;
    view->consumed = block->consumed;
    view->flaw = block->flaw;
    view->warning = view->part.to.offset ? NULL : block->warning; /* a file's last part gives it */
    view->drained = block->last || block->flaw;
    return true;
}

rl_input *rl_readahead_next(rl_job *job, rl_readahead *r) {
    if (r->begun) {
        rl_input_close(r->files[r->current].source.input);
        r->files[r->current].source.input = NULL;
        pthread_mutex_lock(&r->lock);
        release_block(r);
        r->current++;
        pthread_mutex_unlock(&r->lock);
    }
    r->begun = true;
    r->after_return = false;
    rl_input *view = &r->view;
    memset(view, 0, offsetof(rl_input, buffer));
    view->at = view->end = view->buffer;
    view->supply = show_next_block;
    view->supplier = r;
    if (r->list.parts)
        view->part = r->list.parts[r->current];
    if (!show_next_block(job, view))
        return NULL;
    const rl_block_source *source = &r->files[r->current].source;
    view->name = source->input->name;
    view->size = source->input->size;
    view->lines_alike = source->folding != NULL;
    return view;
}

bool rl_readahead_copy(rl_job *job, rl_readahead *r, uint8_t *to, const uint8_t *letters,
                       uint64_t size) {
    return RL_PUSH(job, &r->reading->copies, (copy){.to = to, .from = letters, .size = size});
}

void rl_readahead_await_copies(rl_readahead *r) {
    if (r->reading)
        make_copies(r, r->reading);
    pthread_mutex_lock(&r->lock);
    while (r->spent || r->copying) {
        if (r->spent)
            free_spent_slot(r);
        else
            pthread_cond_wait(&r->has_block, &r->lock);
    }
    pthread_mutex_unlock(&r->lock);
}

static void start_threads(rl_readahead *r, uint64_t threads) {
    pthread_mutex_lock(&r->lock);
    while (r->thread_count + 1 < threads &&
           rl_thread_start(&r->threads[r->thread_count], readahead_thread, r))
        r->thread_count++;
    pthread_mutex_unlock(&r->lock);
}

rl_readahead *rl_readahead_start(rl_job *job, rl_file_list list) {
    const bool sized = list.count == 1 && list.opened && list.opened->size;
    const uint64_t threads =
        rl_job_threads(job, sized ? rl_ceil_div(list.opened->size, list.block_size) : UINT64_MAX);
    rl_readahead *r;
    if (!RL_NEW(job, r, 1)) {
        rl_input_close(list.opened);
        return NULL;
    }
    memset(r, 0, offsetof(rl_readahead, view));
    pthread_mutex_init(&r->lock, NULL);
    pthread_cond_init(&r->has_work, NULL);
    pthread_cond_init(&r->has_block, NULL);
    rl_archives_start(&r->archives);
    r->caller = job;
    r->list = list;
    r->most_open = rl_min(2 * threads, MOST_OPEN);
    r->current_limit = 2 * threads + 2;
    /* A block takes twice its size, as text and as letters. Later files may fill half of the job's
     * memory. */
    r->later_limit = rl_min(FILE_AHEAD * threads, job->options.memory / (4 * list.block_size));
    const uint64_t slots = rl_max(r->current_limit, FILE_AHEAD) + r->later_limit;
    if (!RL_NEW_ZERO(job, r->files, list.count) || !RL_NEW_ZERO(job, r->slots, slots)) {
        rl_input_close(list.opened);
        rl_readahead_free(r);
        return NULL;
    }
    while (r->slot_count < slots)
        push_slot(&r->free, &r->slots[r->slot_count++]);
    r->files[0].source.input = list.opened;
    for (uint64_t i = 0; i < list.count; i++) {
        struct stat status;
        const rl_member member = member_of(&list, i);
        r->files[i].regular = member.number ? member.seekable
                                            : strcmp(list.paths[i], "-") != 0 &&
                                                  stat(list.paths[i], &status) == 0 &&
                                                  S_ISREG(status.st_mode);
    }
    start_threads(r, threads);
    return r;
}

void rl_readahead_free(rl_readahead *r) {
    if (!r)
        return;
    pthread_mutex_lock(&r->lock);
    r->stopping = true;
    pthread_cond_broadcast(&r->has_work);
    pthread_mutex_unlock(&r->lock);
    for (uint64_t i = 0; i < r->thread_count; i++)
        (void)pthread_join(r->threads[i], NULL);
    for (uint64_t i = 0; r->files && i < r->list.count; i++)
        rl_input_close(r->files[i].source.input);
    for (uint64_t i = 0; i < r->slot_count; i++) {
        rl_block_free(&r->slots[i].block);
        free(r->slots[i].copies.items);
    }
    rl_archives_free(&r->archives);
    pthread_mutex_destroy(&r->lock);
    pthread_cond_destroy(&r->has_work);
    pthread_cond_destroy(&r->has_block);
    free(r->files);
    free(r->slots);
    free(r);
}
