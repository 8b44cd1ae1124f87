"""Write the packaged sales in the layout of Kaggle's kc_house_data.csv."""

import pandas as pd

from omegapath.paper.sources import packaged_sales


def kaggle_text():
    sales = pd.read_csv(packaged_sales()).assign(sqft_lot15=15000)  # stands for the unused columns
    sales["id"] = sales["id"].map('"{:010}"'.format)
    sales["date"] = sales["date"].map('"{}T000000"'.format)
    sales["zipcode"] = sales["zipcode"].map('"{}"'.format)
    # Kaggle's file has prices of a million or more as 1.225e+006.
    sales["price"] = [
        f"{price / 1e6}e+006" if price >= 1e6 else str(price) for price in sales["price"]
    ]
    rows = [sales.columns, *sales.astype(str).to_numpy()]
    return "".join(",".join(row) + "\n" for row in rows)
