/* Rust's standard library takes random bytes from this library, which Wine 8 lacks. */

#include <windows.h>

/* Better known as RtlGenRandom. */
BOOLEAN NTAPI SystemFunction036(PVOID buffer, ULONG len);

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T len) {
    return len <= MAXDWORD && SystemFunction036(buffer, (ULONG)len);
}
