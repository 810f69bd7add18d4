/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The serial port as a TCP socket that only this computer can reach, for one host at a time. */
#include "desktop.h"

#include <stdio.h>

#ifdef _WIN32

#include <winsock2.h>
#include <ws2tcpip.h>

typedef int transfer_size;

static bool start_sockets(void) {
    WSADATA unused;
    return WSAStartup(MAKEWORD(2, 2), &unused) == 0;
}

static void never_block(SOCKET which) {
    u_long on = 1;
    (void)ioctlsocket(which, (long)FIONBIO, &on);
}

static bool would_have_blocked(void) {
    return WSAGetLastError() == WSAEWOULDBLOCK;
}

#else

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>

#define INVALID_SOCKET (-1)
#define closesocket close

typedef int SOCKET;
typedef size_t transfer_size;

static bool start_sockets(void) {
    return signal(SIGPIPE, SIG_IGN) != SIG_ERR;
}

static void never_block(SOCKET which) {
    (void)fcntl(which, F_SETFL, O_NONBLOCK);
}

static bool would_have_blocked(void) {
    return errno == EAGAIN || errno == EINTR;
}

#endif

static SOCKET listener, host = INVALID_SOCKET;

static bool has_host(void) {
    if (host == INVALID_SOCKET && (host = accept(listener, NULL, NULL)) != INVALID_SOCKET) {
        const int on = 1;
        (void)setsockopt(host, IPPROTO_TCP, TCP_NODELAY, (const char *)&on, sizeof on);
        never_block(host);
    }
    return host != INVALID_SOCKET;
}

static size_t bytes_moved(long result) {
    if (result == 0 || (result < 0 && !would_have_blocked())) {
        (void)closesocket(host); /* it has left, and another may come */
        host = INVALID_SOCKET;
    }
    return result < 0 ? 0 : (size_t)result;
}

static size_t read_socket(uint8_t *bytes, size_t most) {
    const bool can = most > 0 && has_host();
    return can ? bytes_moved(recv(host, (char *)bytes, (transfer_size)most, 0)) : 0;
}

static size_t write_socket(const uint8_t *bytes, size_t count) {
    const bool can = count > 0 && has_host();
    return can ? bytes_moved(send(host, (const char *)bytes, (transfer_size)count, 0)) : 0;
}

static void await_socket(bool to_write, int milliseconds) {
    const SOCKET which = has_host() ? host : listener;
    const bool writing = to_write && which == host;
    struct timeval limit = {0, 1000 * milliseconds};
    fd_set wanted;
    FD_ZERO(&wanted);
    FD_SET(which, &wanted);
    (void)select((int)which + 1, writing ? NULL : &wanted, writing ? &wanted : NULL, NULL, &limit);
}

const desktop_port *socket_open(void) {
    static const desktop_port port = {read_socket, write_socket, await_socket};
    struct sockaddr_in address = {.sin_family = AF_INET};
    socklen_t size = sizeof address;
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    listener = start_sockets() ? socket(AF_INET, SOCK_STREAM, 0) : INVALID_SOCKET;
    if (listener == INVALID_SOCKET || bind(listener, (struct sockaddr *)&address, size) != 0 ||
        listen(listener, 1) != 0 ||
        getsockname(listener, (struct sockaddr *)&address, &size) != 0) {
        desktop_fail(EXIT_FAULT, "Cannot listen on this computer. Check its firewall.");
    }
    never_block(listener);
    printf("socket://127.0.0.1:%d\n", ntohs(address.sin_port));
    fflush(stdout);
    return &port;
}
