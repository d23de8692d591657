/* One line of the results, with all that the three formats say of it. */
#ifndef RL_QUERY_ALIGN_OUTPUT_RECORD_H
#define RL_QUERY_ALIGN_OUTPUT_RECORD_H

#include "formats/patterns/batch.h"
#include "io/decimal.h"
#include "query/align/common/lines.h"
#include "query/align/output/header.h"

#define RL_LONGEST_READ_NAME 254
#define RL_OP_SOFT_CLIP 4

/* A place as SAM gives it. Both are -1 if there is none. */
typedef struct rl_sam_place {
    int64_t target, from;
} rl_sam_place;

/* Its buffers serve one line after another. Start with the first two members, and the rest zeroed.
 */
typedef struct rl_sam_record {
    const rl_align_work *work;
    const rl_sam_header *header;
    const rl_line *line;
    rl_read read;
    uint8_t name[RL_LONGEST_READ_NAME + RL_DECIMAL_ROOM];
    uint64_t name_length;
    uint16_t flags;
    rl_sam_place place, mate_place; /* an unmapped read has that of its mate */
    int64_t template_length;
    const uint8_t *letters; /* of the read as it is aligned */
    rl_line_counts counts;
    rl_cigar ops;        /* with the clipped ends */
    rl_bytes md, others; /* the tags MD and SA */
} rl_sam_record;

/* The line's `read` is given, with the number that stands for its name if it has none. */
bool rl_describe_line(rl_job *job, rl_sam_record *r, const rl_line *line, rl_read read,
                      uint64_t number);
void rl_sam_record_free(rl_sam_record *r);

/* Each of these appends the record in one format. */
bool rl_append_sam(rl_job *job, const rl_sam_record *r, rl_bytes *out);
bool rl_append_bam(rl_job *job, const rl_sam_record *r, rl_bytes *out);
bool rl_append_paf(rl_job *job, const rl_sam_record *r, rl_bytes *out);

/* These write where there is room, and return the end. An operation takes up to 10 bytes, and each
 * number needs RL_DECIMAL_ROOM. */

RL_INLINE uint8_t *rl_put(uint8_t *at, const void *bytes, uint64_t size) {
    return size ? (uint8_t *)memcpy(at, bytes, size) + size : at;
}

#define RL_PUT_TEXT(at, literal) rl_put((at), (literal), sizeof(literal) - 1)

RL_INLINE uint8_t *rl_put_field(uint8_t *at, uint64_t number, uint8_t end) {
    at = rl_decimal(at, number);
    *at = end;
    return at + 1;
}

RL_INLINE uint8_t *rl_put_ops(uint8_t *at, const uint32_t *ops, uint64_t count) {
    for (uint64_t i = 0; i < count; i++)
        at = rl_put_field(at, rl_op_length(ops[i]), (uint8_t) "MIDNS"[ops[i] & 15]);
    return at;
}

/* The qualities as the read is aligned, less `offset`. */
RL_INLINE uint8_t *rl_put_qualities(uint8_t *restrict at, const rl_sam_record *r, uint8_t offset) {
    const uint8_t *restrict given = r->read.qualities;
    const uint64_t length = r->read.length;
    if (r->line->strand & 1)
        for (uint64_t i = 0; i < length; i++)
            at[i] = (uint8_t)(given[length - 1 - i] - offset);
    else
        for (uint64_t i = 0; i < length; i++)
            at[i] = (uint8_t)(given[i] - offset);
    return at + length;
}

/* More than any format needs for the record, but for PAF's cs. */
static inline uint64_t rl_record_room(const rl_sam_record *r) {
    uint64_t names = 0;
    for (int mate = 0; mate < 2; mate++) {
        const int64_t target = mate ? r->mate_place.target : r->place.target;
        names += target < 0 ? 0 : rl_target_name(r->header, (uint64_t)target).length;
    }
    return names + 2 * r->read.length + 10 * r->ops.count + r->md.count + r->others.count +
           r->header->group.count + r->name_length + 20 * RL_DECIMAL_ROOM;
}

#endif
