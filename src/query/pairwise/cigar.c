#include "query/pairwise/cigar.h"

#include "io/decimal.h"

#define LOWER_CASE 0x20

static uint8_t *put_equal(uint8_t *at, uint64_t length) {
    if (!length)
        return at;
    *at = ':';
    return rl_decimal(at + 1, length);
}

static uint8_t *put_aligned(uint8_t *at, const uint8_t *reference, const uint8_t *letters,
                            uint64_t length) {
    uint64_t equal = 0;
    for (uint64_t i = 0; i < length; i++) {
        if (reference[i] == letters[i] && letters[i] != 'N') {
            equal++;
            continue;
        }
        at = put_equal(at, equal);
        equal = 0;
        *at++ = '*';
        *at++ = reference[i] | LOWER_CASE;
        *at++ = letters[i] | LOWER_CASE;
    }
    return put_equal(at, equal);
}

static uint8_t *put_gap(uint8_t *at, uint8_t sign, const uint8_t *letters, uint64_t length) {
    *at++ = sign;
    for (uint64_t i = 0; i < length; i++)
        *at++ = letters[i] | LOWER_CASE;
    return at;
}

bool rl_append_cs(rl_job *job, rl_bytes *out, const uint32_t *ops, uint64_t count,
                  const uint8_t *reference, const uint8_t *letters) {
    for (uint64_t i = 0; i < count; i++) {
        const rl_op op = rl_op_kind(ops[i]);
        const uint64_t length = rl_op_length(ops[i]);
        if (!RL_RESERVE(job, out, (op == RL_OP_EQUAL ? 0 : 3 * length) + 1 + RL_DECIMAL_ROOM))
            return false;
        uint8_t *at = out->items + out->count;
        if (op == RL_OP_EQUAL)
            at = put_equal(at, length);
        else if (op == RL_OP_INSERTION)
            at = put_gap(at, '+', letters, length);
        else if (op == RL_OP_DELETION)
            at = put_gap(at, '-', reference, length);
        else
            at = put_aligned(at, reference, letters, length);
        out->count = (uint64_t)(at - out->items);
        reference += op == RL_OP_INSERTION ? 0 : length;
        letters += op == RL_OP_DELETION ? 0 : length;
    }
    return true;
}
