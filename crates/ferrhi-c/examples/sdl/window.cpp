// Draws a triangle into an SDL window, on the backend that FERRHI_BACKEND names or the first that
// works.
//
//     ./window samples/shaders/compiled

#define SDL_MAIN_HANDLED
#include <SDL.h>
#include <SDL_syswm.h>
#include <ferrhi.h>

#include <cstdio>
#include <fstream>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <string>

namespace {

// X and Y, then red, green and blue.
constexpr float VERTICES[3][5] = {
    {0.0f, 0.5f, 1, 0, 0}, {-0.5f, -0.5f, 0, 1, 0}, {0.5f, -0.5f, 0, 0, 1}};

struct Release {
    void operator()(void *object) const { ferrhi_release(object); }
};

template <class T> using Owned = std::unique_ptr<T, Release>;

// A loaded plugin. Objects that are declared after it are released before it is unloaded.
class Gpu {
public:
    Gpu() {
        if (ferrhi_load(&plugin, nullptr, nullptr)) throw std::runtime_error(plugin.text);
    }
    Gpu(const Gpu &) = delete;
    ~Gpu() { ferrhi_unload(&plugin); }

    FerrhiDevice *device() const { return plugin.device; }

    void check(FerrhiResult result) const {
        if (result) throw std::runtime_error(ferrhi_error_text(device(), result));
    }

    // Calls a function whose first argument is the device, and whose last takes a new T.
    template <class T, class Function, class... Arguments>
    Owned<T> make(Function function, Arguments... arguments) const {
        T *object;
        check(function(device(), arguments..., &object));
        return Owned<T>(object);
    }

private:
    FerrhiPlugin plugin;
};

FerrhiWindow native(SDL_Window *window) {
    SDL_SysWMinfo info;
    SDL_VERSION(&info.version)
    if (!SDL_GetWindowWMInfo(window, &info)) throw std::runtime_error(SDL_GetError());
#ifdef SDL_VIDEO_DRIVER_WINDOWS
    if (info.subsystem == SDL_SYSWM_WINDOWS) {
        return {FERRHI_WINDOW_SYSTEM_WIN32, info.info.win.hinstance, info.info.win.window, 0};
    }
#endif
#ifdef SDL_VIDEO_DRIVER_COCOA
    if (info.subsystem == SDL_SYSWM_COCOA) {
        return {FERRHI_WINDOW_SYSTEM_APP_KIT, nullptr, SDL_Metal_CreateView(window), 0};
    }
#endif
#ifdef SDL_VIDEO_DRIVER_WAYLAND
    if (info.subsystem == SDL_SYSWM_WAYLAND) {
        return {FERRHI_WINDOW_SYSTEM_WAYLAND, info.info.wl.display, info.info.wl.surface, 0};
    }
#endif
#ifdef SDL_VIDEO_DRIVER_X11
    if (info.subsystem == SDL_SYSWM_X11) {
        return {FERRHI_WINDOW_SYSTEM_XLIB, info.info.x11.display, nullptr, info.info.x11.window};
    }
#endif
    throw std::runtime_error("this example does not know SDL's window system");
}

Owned<FerrhiShader> read_shader(const Gpu &gpu, const std::string &path) {
    std::ifstream file(path, std::ios::binary);
    if (!file) throw std::runtime_error(path + " cannot be read");
    std::string bytes(std::istreambuf_iterator<char>(file), {});
    return gpu.make<FerrhiShader>(ferrhi_create_shader, bytes.data(), bytes.size());
}

Owned<FerrhiGraphicsPipeline> create_pipeline(
    const Gpu &gpu, const std::string &shaders, FerrhiFormat format) {
    auto vertex_shader = read_shader(gpu, shaders + "/triangle.vs_main.fshader");
    auto pixel_shader = read_shader(gpu, shaders + "/triangle.ps_main.fshader");
    FerrhiInputElement inputs[2]{};
    inputs[0].semantic = "POSITION";
    inputs[0].format = FERRHI_FORMAT_R32G32_FLOAT;
    inputs[1].semantic = "COLOR";
    inputs[1].format = FERRHI_FORMAT_R32G32B32_FLOAT;
    inputs[1].offset = FERRHI_APPEND;
    FerrhiColorTarget target{};
    target.format = format;

    FerrhiGraphicsPipelineDesc desc{};
    desc.vertex_shader = vertex_shader.get();
    desc.pixel_shader = pixel_shader.get();
    desc.inputs = inputs;
    desc.input_count = std::size(inputs);
    desc.targets = &target;
    desc.target_count = 1;
    return gpu.make<FerrhiGraphicsPipeline>(ferrhi_create_graphics_pipeline, &desc);
}

void draw(const Gpu &gpu, FerrhiTextureView *frame, FerrhiGraphicsPipeline *pipeline,
          FerrhiBufferSlice vertices) {
    FerrhiColorAttachment color{};
    color.view = frame;
    color.load = FERRHI_LOAD_CLEAR;
    color.clear = {0.2, 0.2, 0.3, 1};
    FerrhiRenderPassDesc pass{};
    pass.colors = &color;
    pass.color_count = 1;

    auto owner = gpu.make<FerrhiCommandList>(ferrhi_begin, FERRHI_QUEUE_GRAPHICS);
    FerrhiCommandList *list = owner.get();
    ferrhi_cmd_begin_pass(list, &pass);
    ferrhi_cmd_bind_graphics_pipeline(list, pipeline);
    ferrhi_cmd_bind_vertex_buffers(list, 0, &vertices, 1);
    ferrhi_cmd_draw(list, 3, 1, 0, 0);
    ferrhi_cmd_end_pass(list);
    gpu.check(ferrhi_submit(gpu.device(), &list, 1, nullptr));
}

void run(SDL_Window *window, const std::string &shaders) {
    Gpu gpu;
    FerrhiWindow handles = native(window);
    FerrhiSwapChainDesc desc{};
    auto chain = gpu.make<FerrhiSwapChain>(ferrhi_create_swap_chain, &handles, &desc);

    // Where the display allows it, frames do not wait for a vertical blank.
    FerrhiPresentSupport support;
    gpu.check(ferrhi_get_present_support(chain.get(), &support));
    gpu.check(ferrhi_get_swap_chain_desc(chain.get(), &desc));
    desc.present_mode = support.tearing ? FERRHI_PRESENT_MODE_TEARING : FERRHI_PRESENT_MODE_VSYNC;
    gpu.check(ferrhi_configure_swap_chain(chain.get(), &desc));

    auto pipeline = create_pipeline(gpu, shaders, desc.format);
    FerrhiBufferDesc buffer{};
    buffer.label = "triangle";
    buffer.usage = FERRHI_BUFFER_VERTEX;
    auto vertices =
        gpu.make<FerrhiBuffer>(ferrhi_create_buffer, &buffer, VERTICES, sizeof VERTICES);

    for (SDL_Event event; !SDL_WaitEventTimeout(&event, 10) || event.type != SDL_QUIT;) {
        int width, height;
        SDL_GetWindowSizeInPixels(window, &width, &height);
        gpu.check(ferrhi_resize_swap_chain(chain.get(), uint32_t(width), uint32_t(height)));
        FerrhiTextureView *acquired;
        gpu.check(ferrhi_acquire_frame(chain.get(), &acquired));
        if (Owned<FerrhiTextureView> frame{acquired}) {
            draw(gpu, frame.get(), pipeline.get(), ferrhi_whole(vertices.get()));
            gpu.check(ferrhi_present(chain.get(), nullptr));
        }
    }
}

} // namespace

int main(int count, char **arguments) try {
    if (count != 2) throw std::runtime_error("usage: window SHADER_FOLDER");
    if (SDL_Init(SDL_INIT_VIDEO)) throw std::runtime_error(SDL_GetError());
    Uint32 flags = SDL_WINDOW_RESIZABLE | SDL_WINDOW_ALLOW_HIGHDPI;
    SDL_Window *window = SDL_CreateWindow("Ferrhi", 100, 100, 800, 600, flags);
    if (!window) throw std::runtime_error(SDL_GetError());
    run(window, arguments[1]);
    SDL_Quit();
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
