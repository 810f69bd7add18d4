/* SPDX-License-Identifier: Apache-2.0 */
#include "check.h"
#include "fixed.h"
#include "mubeta/crc.h"
#include "mubeta/logarithm.h"

int main(void) {
    CHECK(mubeta_crc32(0, "123456789", 9) == UINT32_C(0xCBF43926));
    CHECK(mubeta_crc32(mubeta_crc32(0, "1234", 4), "56789", 5) == UINT32_C(0xCBF43926));

    for (uint8_t bits = 0; bits < 64; bits++) {
        CHECK(bit_length64(UINT64_C(1) << bits) == bits + 1);
        CHECK(mubeta_log2(UINT64_C(1) << bits) == (int32_t)bits << 16);
    }
    CHECK(mubeta_exp2_negative(0) == 65536 && mubeta_exp2_negative(3 << 16) == 8192);
    CHECK(mubeta_exp2_negative(UINT32_MAX) == 0);

    CHECK(round_shift32(5, 1) == 3 && round_shift32(-5, 1) == -2 && round_shift32(-7, 0) == -7);
    uint16_t flags = 0;
    CHECK(saturate16(-32768, &flags) == INT16_MIN && flags == 0);
    CHECK(saturate16(32768, &flags) == INT16_MAX && flags == MUBETA_FLAG_SATURATED);
    return 0;
}
