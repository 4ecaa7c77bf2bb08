"""OpenType layout: GSUB, GPOS, GDEF, BASE and MATH, read as stored."""
