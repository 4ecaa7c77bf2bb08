"""`--share glyphs`: one `glyf`, and every glyph ID kept."""
