/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The registers that only this chip's code uses, and what its two files share. */
#ifndef MUBETA_NRF52840_H
#define MUBETA_NRF52840_H

#include "nrf5.h"

#define POWER_CLOCK_INTERRUPT 0
#define RTC0_INTERRUPT 11

#define SCB_VTOR REGISTER(0xE000ED08)
#define NVMC_ICACHECNF REGISTER(0x4001E540)
#define NVMC_ICACHECNF_CACHEEN BIT(0)
#define POWER_DCDCEN REGISTER(0x40000578)
#define UICR_APPROTECT REGISTER(0x10001208)

#define CLOCK_TASKS_HFCLKSTOP REGISTER(0x40000004)
#define CLOCK_TASKS_LFCLKSTART REGISTER(0x40000008)
#define CLOCK_EVENTS_LFCLKSTARTED REGISTER(0x40000104)
#define CLOCK_INTENSET REGISTER(0x40000304)
#define CLOCK_INTENSET_HFCLKSTARTED BIT(0)

#define GPIOTE_EVENTS_PORT REGISTER(0x4000617C)
#define GPIOTE_INTENSET_PORT BIT(31)

#define RTC0_TASKS_START REGISTER(0x4000B000)
#define RTC0_EVENTS_TICK REGISTER(0x4000B100)
#define RTC0_INTENSET REGISTER(0x4000B304)
#define RTC0_INTENSET_TICK BIT(0)
#define RTC0_PRESCALER REGISTER(0x4000B508)

/* These two are not in pyOCD's SVD file. They are as Nordic's own start-up code has them. */
#define FICR_REVISION REGISTER(0x10000134)
#define APPROTECT_DISABLE REGISTER(0x40000558)

/* The serial port's power. All but the first are for handlers. */
void serial_power_init(void);
void serial_power_on_crystal(void);
void serial_power_on_start_bit(void);
void serial_power_on_tick(void);

#endif
