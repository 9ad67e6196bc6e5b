"""Other authors' tests: Aerts-Haesbroeck with its robust estimators, Feltz-Miller and Krishnamoorthy-Lee."""
