"""Tell many actions apart with scikit-learn, choosing all settings inside the training folds.

python vignettes/multi_class.py           # four bundled classes
python vignettes/multi_class.py --paper   # the six classes of the dbcsp paper
"""

import argparse
from pathlib import Path

import numpy as np
from sklearn.metrics import ConfusionMatrixDisplay, classification_report
from sklearn.model_selection import StratifiedKFold, cross_val_predict

from dbcsp_py import DBCSPClassifierCV, load_ar_data, load_basic_motions

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--paper", action="store_true", help="use the paper's data")
parser.add_argument("--figures", type=Path, default=Path("figures"), help="where to save figures")
options = parser.parse_args()
options.figures.mkdir(parents=True, exist_ok=True)

data = load_ar_data() if options.paper else load_basic_motions()
X = np.concatenate(list(data.values()))
y = np.repeat(list(data), [len(trials) for trials in data.values()])

print("1. Predict each trial with a model that has not seen it")
folds = StratifiedKFold(5, shuffle=True, random_state=0)
predicted = cross_val_predict(DBCSPClassifierCV(), X, y, cv=folds)
print(classification_report(y, predicted, digits=3))
confusion = ConfusionMatrixDisplay.from_predictions(y, predicted, cmap="Blues", xticks_rotation=30)
confusion.ax_.set_title(f"Held-out trials: accuracy {np.mean(predicted == y):.3f}")
confusion.figure_.tight_layout()

print("2. Fit on all trials, and see what was chosen and learnt")
model = DBCSPClassifierCV().fit(X, y)
print({name: model.best_params_[name] for name in ("q", "shrinkage", "features")})
figures = {
    "confusion": confusion.figure_,
    "eigenvalues": model.plot_eigenvalues(),
    "patterns": model.plot_patterns(components=range(6)),
}
for name, figure in figures.items():
    path = options.figures / f"{len(data)}_classes_{name}.png"
    figure.savefig(path, dpi=120)
    print("Saved", path)
