#include "features/guide/render/canvas.hpp"

#include <pango/pangocairo.h>

#include "base/bytes/wire.hpp"

namespace headroom::render {
namespace {

using Box = tables::GuideText::Box;

struct Colour {
    double red;
    double green;
    double blue;
};

// They differ mostly in brightness, which the encoders keep sharper than hue, and none is pure white.
constexpr Colour kGround{0.04, 0.08, 0.16};
constexpr Colour kNameGround{0.09, 0.15, 0.27};
constexpr Colour kCellGround{0.14, 0.22, 0.37};
constexpr Colour kBright{0.92, 0.92, 0.92};
constexpr Colour kDim{0.70, 0.76, 0.86};
constexpr Colour kAccent{0.95, 0.85, 0.58};

/// Boxes are in the pixels of the encoded picture, each of which is `stretch_` of the canvas's wide.
class Painter {
public:
    Painter(cairo_surface_t* surface, const tables::GuideText& text)
        : cairo_{cairo_create(surface), cairo_destroy},
          stretch_{text.height * 16.0 / 9 / text.width},
          unit_{text.height / 576.0} {
        layout_.reset(pango_cairo_create_layout(cairo_.get()));
        pango_layout_set_ellipsize(layout_.get(), PANGO_ELLIPSIZE_END);
        pango_layout_set_single_paragraph_mode(layout_.get(), TRUE);
        cairo_font_options_t* options = cairo_font_options_create();
        cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
        pango_cairo_context_set_font_options(pango_layout_get_context(layout_.get()), options);
        cairo_font_options_destroy(options);
    }

    /// It leaves a gap of two lines, since one would flicker on an interlaced screen.
    void fill(const Box& box, const Colour& colour, int gap = 2) const {
        cairo_set_source_rgb(cairo_.get(), colour.red, colour.green, colour.blue);
        cairo_rectangle(cairo_.get(), box.x * stretch_, box.y, std::max(0, box.width - gap) * stretch_,
                        box.height - gap);
        cairo_fill(cairo_.get());
    }

    double width_of(const std::string& text, double size) const {
        set(text, size, false, -1);
        int width = 0;
        pango_layout_get_pixel_size(layout_.get(), &width, nullptr);
        return width / stretch_;
    }

    /// One line, shortened to fit.
    void write(const std::string& text, const Box& box, double size, const Colour& colour, bool bold = false) const {
        const double room = (box.width - 2 * kMargin) * stretch_;
        if (room < 1.5 * size * unit_) {
            return;
        }
        set(text, size, bold, static_cast<int>(room * PANGO_SCALE));
        cairo_save(cairo_.get());
        cairo_rectangle(cairo_.get(), box.x * stretch_, box.y, box.width * stretch_, box.height - 2);
        cairo_clip(cairo_.get());
        cairo_set_source_rgb(cairo_.get(), colour.red, colour.green, colour.blue);
        cairo_move_to(cairo_.get(), (box.x + kMargin) * stretch_,
                      box.y + box.height * 0.67 - pango_units_to_double(pango_layout_get_baseline(layout_.get())));
        pango_cairo_show_layout(cairo_.get(), layout_.get());
        cairo_restore(cairo_.get());
    }

    static constexpr int kMargin = 8;

private:
    void set(const std::string& text, double size, bool bold, int width) const {
        PangoFontDescription* font =
            pango_font_description_from_string(bold ? "Noto Sans,Sans Bold" : "Noto Sans,Sans");
        pango_font_description_set_absolute_size(font, size * unit_ * PANGO_SCALE);
        pango_layout_set_font_description(layout_.get(), font);
        pango_font_description_free(font);
        pango_layout_set_width(layout_.get(), width);
        pango_layout_set_text(layout_.get(), text.c_str(), -1);
    }

    std::unique_ptr<cairo_t, decltype(&cairo_destroy)> cairo_;
    std::unique_ptr<PangoLayout, decltype(&g_object_unref)> layout_{nullptr, g_object_unref};
    double stretch_;
    double unit_;
};

/// Takes room for that text off the right of a box.
Box take_right(Box& box, double text_width) {
    const auto width = static_cast<std::uint16_t>(text_width + 2 * Painter::kMargin + 2);
    box.width -= width;
    return {static_cast<std::uint16_t>(box.x + box.width), box.y, width, box.height};
}

void draw_cell(const Painter& painter, const tables::GuideText::Cell& cell) {
    constexpr double kTitleSize = 28;
    constexpr double kTimesSize = 22;
    painter.fill(cell.box, kCellGround);
    Box box = cell.box;
    const double title = std::min(painter.width_of(cell.title, kTitleSize), 260.0);
    if (const double times = painter.width_of(cell.times, kTimesSize);
        title + times + 5 * Painter::kMargin <= box.width) {
        painter.write(cell.times, take_right(box, times), kTimesSize, kDim);
    }
    painter.write(cell.title, box, kTitleSize, kBright);
}

}  // namespace

Canvas make_canvas(int width, int height) {
    return Canvas{cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height)};
}

Canvas draw_page(const tables::GuideText& text) {
    Canvas canvas = make_canvas(text.height * 16 / 9, text.height);
    const Painter painter{canvas.get(), text};
    painter.fill({0, 0, text.width, text.height}, kGround, 0);
    for (const tables::GuideText::Row& row : text.rows) {
        painter.fill({row.box.x, row.box.y, static_cast<std::uint16_t>(text.width - 2 * row.box.x), row.box.height},
                     kNameGround);
        painter.write(row.channel, row.box, 26, kAccent, true);
        std::ranges::for_each(row.cells, [&](const auto& cell) { draw_cell(painter, cell); });
    }
    if (!text.rows.empty()) {
        const Box& first = text.rows[0].box;
        Box top{first.x, static_cast<std::uint16_t>(first.y - first.height),
                static_cast<std::uint16_t>(text.width - 2 * first.x), first.height};
        const std::string count = std::to_string(text.page + 1) + " / " + std::to_string(text.pages);
        painter.write(count, take_right(top, painter.width_of(count, 24)), 24, kDim);
        painter.write(text.heading, top, 29, kBright, true);
    }
    cairo_surface_flush(canvas.get());
    return canvas;
}

Bytes to_png(const Canvas& canvas) {
    Bytes png;
    cairo_surface_mark_dirty(canvas.get());
    const auto append = [](void* into, const unsigned char* data, unsigned size) {
        Writer{*static_cast<Bytes*>(into)}.bytes({data, size});
        return CAIRO_STATUS_SUCCESS;
    };
    cairo_surface_write_to_png_stream(canvas.get(), append, &png);
    return png;
}

}  // namespace headroom::render
