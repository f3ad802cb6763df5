"""Problems, denoisers and amplitude laws."""
