"""The bridges to fontTools and HarfBuzz."""
