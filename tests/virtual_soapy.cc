// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR device, "driver=dsc_virtual,socket=PATH", whose antenna is a Unix socket (see virtual_radio.py).
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <complex>
#include <mutex>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

namespace {

struct header {
    enum operation : int32_t { open, transfer, close };
    operation what;
    int32_t direction;
    int32_t count;
    int32_t flags;
    double frequency_hz;
    double sample_rate;
    double gain_db;
};

class virtual_device : public SoapySDR::Device
{
public:
    explicit virtual_device(const SoapySDR::Kwargs& args) : d_socket(socket(AF_UNIX, SOCK_STREAM, 0))
    {
        sockaddr_un address{ AF_UNIX, {} };
        args.at("socket").copy(address.sun_path, sizeof address.sun_path - 1);
        if (connect(d_socket, reinterpret_cast<sockaddr*>(&address), sizeof address) != 0)
            throw std::runtime_error("nothing is listening at the far end");
    }
    ~virtual_device() override { ::close(d_socket); }

    size_t getNumChannels(int) const override { return 1; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return { { 48e3, 20e6 } }; }
    SoapySDR::Range getGainRange(int, size_t) const override { return { 0, 60 }; }
    void setSampleRate(int direction, size_t, double rate) override { d_now[direction].sample_rate = rate; }
    double getSampleRate(int direction, size_t) const override { return d_now[direction].sample_rate; }
    void setGain(int direction, size_t, double gain_db) override { d_now[direction].gain_db = gain_db; }
    std::vector<std::string> listAntennas(int, size_t) const override { return { "RX" }; }
    void setFrequency(int direction, size_t, double hz, const SoapySDR::Kwargs&) override
    {
        d_now[direction].frequency_hz = hz;
    }

    SoapySDR::Stream* setupStream(int direction,
                                  const std::string&,
                                  const std::vector<size_t>&,
                                  const SoapySDR::Kwargs&) override
    {
        d_now[direction].direction = direction;
        auto stream = reinterpret_cast<SoapySDR::Stream*>(&d_now[direction]);
        exchange(stream, header::open);
        return stream;
    }
    void closeStream(SoapySDR::Stream* stream) override { exchange(stream, header::close); }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return 16384; }

    int
    readStream(SoapySDR::Stream* stream, void* const* buffers, size_t count, int&, long long&, long) override
    {
        return exchange(stream, header::transfer, count, 0, buffers[0]);
    }
    int writeStream(SoapySDR::Stream* stream,
                    const void* const* buffers,
                    size_t count,
                    int& flags,
                    long long,
                    long) override
    {
        return exchange(stream, header::transfer, count, flags, const_cast<void*>(buffers[0]));
    }

private:
    int exchange(SoapySDR::Stream* stream,
                 header::operation what,
                 int count = 0,
                 int flags = 0,
                 void* samples = nullptr)
    {
        const std::lock_guard lock(d_mutex);
        header request = *reinterpret_cast<header*>(stream);
        request.what = what;
        request.count = count;
        request.flags = flags;
        send(d_socket, &request, sizeof request, MSG_NOSIGNAL);
        const ssize_t size = count * sizeof(std::complex<float>);
        if (size == 0)
            return 0;
        const auto moved = request.direction == SOAPY_SDR_TX ? send(d_socket, samples, size, MSG_NOSIGNAL)
                                                             : recv(d_socket, samples, size, MSG_WAITALL);
        return moved == size ? count : SOAPY_SDR_STREAM_ERROR;
    }

    const int d_socket;
    header d_now[2] = {};
    std::mutex d_mutex;
};

const SoapySDR::Registry registration(
    "dsc_virtual",
    [](const SoapySDR::Kwargs& args) {
        return args.count("socket") ? SoapySDR::KwargsList{ args } : SoapySDR::KwargsList{};
    },
    [](const SoapySDR::Kwargs& args) -> SoapySDR::Device* { return new virtual_device(args); },
    SOAPY_SDR_ABI_VERSION);

} // namespace
